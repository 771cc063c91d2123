import type { AnySchema, Schema, Sources, SourcesInput } from "../config/index.ts";
import { ConfigError, readConfigInto, toSources } from "../config/index.ts";
import { BaseProvider } from "./base-provider.ts";

export type ConfigGetter = (name: never) => unknown;

export interface Areas {
  /** Such as "region.<name>". */
  readonly prefix: string;
  /** The names whose settings are checked at start, and shown by `app config`. */
  names(): readonly string[];
}

interface Declaration {
  readonly schema: AnySchema;
  readonly areas?: Areas;
}

/** Adds getters for config classes, and remembers their schemas without reading them. */
export class ConfiguredProvider extends BaseProvider {
  readonly sources: Sources;
  readonly #declared = new Map<ConfigGetter, Declaration>();

  constructor(sources?: SourcesInput) {
    super();
    this.sources = toSources(sources);
  }

  /** The config getters, without any that a subclass has replaced. */
  get declaredConfig(): ReadonlyMap<ConfigGetter, Declaration> {
    const getters = new Set(Object.values(this));
    return new Map([...this.#declared].filter(([getter]) => getters.has(getter)));
  }

  /** A singleton that reads a config class. */
  protected config<T extends object>(Config: new () => T, schema: Schema<NoInfer<T>>): () => T {
    const getter = this.singleton(() => readConfigInto(new Config(), schema, this.sources));
    this.#declared.set(getter, { schema });
    return getter;
  }

  /** A named getter that reads a config class under each name's prefix, falling back to the plain keys. */
  protected configFor<T extends object>(
    Config: new () => T,
    schema: Schema<NoInfer<T>>,
    areas: Areas,
  ): (name: string) => T {
    const getter = this.named((name) => readConfigInto(new Config(), schema, this.sources, prefixOf(areas, name)), {
      sample: () => [areas.names()[0] ?? "sample"],
    });
    this.#declared.set(getter, { schema, areas });
    return getter;
  }

  /** Reads all of `getters`, in every area, and throws their problems as one ConfigError. */
  requireConfig(getters: Iterable<ConfigGetter> = this.declaredConfig.keys()): void {
    const problems = [...getters].flatMap((getter) => {
      const areas = this.#declared.get(getter)?.areas;
      if (areas === undefined) return problemsOf(getter, undefined);
      return areaNames(areas).flatMap((name) => problemsOf(getter, name));
    });
    if (problems.length > 0) throw new ConfigError(problems);
  }

  /** Every schema, plain and under each prefix in use. */
  settings(): { schema: AnySchema; prefix?: string }[] {
    const settings: { schema: AnySchema; prefix?: string }[] = [];
    for (const { schema, areas } of this.declaredConfig.values()) {
      settings.push({ schema });
      if (areas === undefined) continue;
      for (const name of areaNames(areas)) settings.push({ schema, prefix: prefixOf(areas, name) });
    }
    return settings;
  }
}

function prefixOf(areas: Areas, name: string): string {
  return areas.prefix.replace("<name>", () => name);
}

function problemsOf(getter: ConfigGetter, name: string | undefined): ConfigError["problems"] {
  try {
    getter(name as never);
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return error.problems;
    throw error;
  }
}

function areaNames(areas: Areas): readonly string[] {
  try {
    return areas.names();
  } catch (error) {
    if (error instanceof ConfigError) return []; // The getter that lists the names reports it.
    throw error;
  }
}
