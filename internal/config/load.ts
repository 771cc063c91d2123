import { resolve } from "node:path";
import { scanDotenv } from "./dotenv.ts";
import { canonicalKey, Layer } from "./layer.ts";
import { Sources } from "./sources.ts";
import { readTextFile } from "./text-file.ts";

type Variables = Readonly<Record<string, string | undefined>>;

/** Plain objects stand for the environment. In an array, later ones win. */
export type SourcesInput = Sources | Variables | readonly Variables[];

/** Adds layers beneath `upper`, the weakest first. It puts its problems in them and does not throw. */
export type SourceLoader = (upper: Sources) => Promise<Layer[]>;

interface LoadOptions {
  /** Files to read in place of .env, later ones winning. Unlike .env, they must exist. */
  readonly dotenv?: string | readonly string[] | undefined;
  /** KEY=VALUE pairs, which win over every other source. */
  readonly set?: readonly string[] | undefined;
  readonly loaders?: readonly SourceLoader[];
  readonly directory?: string;
  readonly environment?: Variables;
}

/** Without input: .env in the working directory, then the environment. */
export function toSources(input?: SourcesInput): Sources {
  if (input === undefined) return builtInSources({});
  return input instanceof Sources
    ? input
    : new Sources((Array.isArray(input) ? input : [input]).map(environmentLayer), process.cwd());
}

/** Bad files do not make this reject. Their problems join the report of whatever is read from the result. */
export async function loadSources(options: LoadOptions = {}): Promise<Sources> {
  const upper = builtInSources(options);
  const lower = await Promise.all((options.loaders ?? []).map((load) => load(upper)));
  return new Sources([...lower.flat(), ...upper.layers], upper.directory);
}

function builtInSources({
  dotenv,
  set = [],
  directory = process.cwd(),
  environment = process.env,
}: LoadOptions): Sources {
  const named = [dotenv ?? []].flat();
  const files =
    named.length > 0 ? named.map((file) => dotenvLayer(directory, file, "--dotenv")) : [dotenvLayer(directory, ".env")];
  return new Sources([...files, environmentLayer(environment), flagLayer(set)], directory);
}

function dotenvLayer(directory: string, file: string, namedBy?: string): Layer {
  const { layer, text } = openLayer(directory, file, namedBy);
  if (text) scanDotenv(text, file, layer);
  return layer;
}

/** Reads a file and starts its layer. A missing file is a problem only when something named it. */
export function openLayer(directory: string, file: string, namedBy?: string): { layer: Layer; text?: string } {
  const layer = new Layer();
  try {
    const text = readTextFile(resolve(directory, file));
    if (text !== undefined) layer.file = file;
    else if (namedBy) layer.refuse(file, `the file does not exist; correct ${namedBy}`);
    return { layer, text };
  } catch (error) {
    layer.refuse(file, (error as Error).message);
    return { layer };
  }
}

function environmentLayer(variables: Variables): Layer {
  const layer = new Layer();
  for (const key in variables) {
    const text = variables[key];
    if (text !== undefined) layer.set(key, { text, source: "environment" });
  }
  return layer;
}

function flagLayer(pairs: readonly string[]): Layer {
  const layer = new Layer();
  for (const [index, pair] of pairs.entries()) {
    const [, key, text = ""] = /^([\w.-]+)=(.*)$/s.exec(pair) ?? [];
    if (key) layer.set(canonicalKey(key), { text, source: "--set" });
    else layer.refuse("--set", `flag number ${index + 1} is not an assignment; write --set KEY=VALUE`);
  }
  return layer;
}
