import { resolve } from "node:path";
import { type Problem, Refusal } from "./errors.ts";
import type { Layer, Setting } from "./layer.ts";
import { GARBLED, isGarbled, MAX_SIZE, readTextFile } from "./text-file.ts";

/** A setting that was found under `name`. With `isPath`, the name ends in _FILE and the setting points to the text. */
export type Match = { readonly name: string; readonly setting: Setting; readonly isPath?: boolean };

const MAX_REFERENCE_DEPTH = 32;

/** Every source of settings. Values stay private, so logging this object shows none. */
export class Sources {
  readonly #layers: readonly Layer[];
  readonly #texts = new Map<Setting, string>();

  /** @param layers Later ones win. */
  constructor(
    layers: readonly Layer[],
    readonly directory: string,
    readonly usesStandIns = false,
  ) {
    this.#layers = layers;
  }

  get layers(): readonly Layer[] {
    return this.#layers;
  }

  get files(): readonly string[] {
    return this.#layers.flatMap((layer) => layer.file ?? []);
  }

  /** The problems that belong to no one key. They join the report of every read. */
  get problems(): readonly Problem[] {
    return this.#layers.flatMap((layer) => layer.problems);
  }

  /** The same sources, except that a field with a `standIn` takes it. */
  withStandIns(): Sources {
    return new Sources(this.#layers, this.directory, true);
  }

  /** Every setting of `name` or `name`_FILE, the strongest first. */
  find(name: string): Match[] {
    const matches: Match[] = [];
    const pathName = `${name}_FILE`;
    for (const { settings } of this.#layers) {
      const setting = settings.get(name);
      const path = settings.get(pathName);
      if (path && !isBlank(path)) {
        const problem = setting && !isBlank(setting) ? `${name} is set there too; keep one of the two` : undefined;
        matches.unshift({ name: pathName, setting: problem ? { ...path, problem } : path, isPath: true });
      } else if (setting && !isServiceLink(name, setting)) {
        matches.unshift({ name, setting });
      }
    }
    return matches;
  }

  /** The text of one key, or undefined when it is unset or blank. Throws when its setting cannot be trusted. */
  lookup(name: string, referrers: readonly Setting[] = []): string | undefined {
    for (const match of this.find(name)) {
      // In PORT=${PORT:-80}, the reference means the other sources.
      const text = match.setting === referrers.at(-1) ? "" : this.textOf(match, referrers);
      if (text.trim()) return text;
    }
    return undefined;
  }

  /** The final text of a match: references expanded, file read. Throws when it cannot be trusted. */
  textOf({ setting, isPath }: Match, referrers: readonly Setting[] = []): string {
    if (setting.problem) throw new Refusal(setting.problem);
    const text = setting.expands ? this.#expand(setting, referrers) : setting.text;
    const content = isPath ? readTextFile(resolve(this.directory, text))?.replace(/\r?\n$/, "") : text;
    if (content === undefined) throw new Refusal("the file that it names does not exist", text);
    if (isGarbled(content)) throw new Refusal(GARBLED);
    return content;
  }

  #expand(setting: Setting, referrers: readonly Setting[]): string {
    if (referrers.includes(setting)) throw new Refusal("its references are circular; give one of them a value");
    if (referrers.length > MAX_REFERENCE_DEPTH)
      throw new Refusal(`its references nest over ${MAX_REFERENCE_DEPTH} deep`);
    let size = 0;
    const substitute = (reference: string): string => {
      const [, name, fallback] = /^\$\{(\w+)(?::-(?!.*\$\{)(.*))?\}$/s.exec(reference) ?? [];
      if (!name)
        throw new Refusal("write a reference as ${NAME} or ${NAME:-fallback}, or use single quotes to keep the text");
      const text = this.lookup(name, [...referrers, setting]) ?? fallback;
      if (text === undefined)
        throw new Refusal("it refers to a name that is unset or circular; set that, or use single quotes", name);
      if ((size += text.length) > MAX_SIZE) throw new Refusal("its references expand to more than 1 MiB");
      return text;
    };
    const text = this.#texts.get(setting) ?? setting.text.replace(/\$\{[^}]*\}?/g, substitute);
    this.#texts.set(setting, text);
    return text;
  }
}

export function isBlank(setting: Setting): boolean {
  return !setting.problem && !setting.text.trim();
}

/** Kubernetes injects WEB_PORT=tcp://192.0.2.7:80 for a Service named "web". */
export function isServiceLink(name: string, { source, text }: Setting): boolean {
  return source === "environment" && name.endsWith("_PORT") && /^(tcp|udp|sctp):\/\/[\da-f.:[\]]+$/.test(text);
}

export function keptQuotesHint({ source, text }: Setting): string | undefined {
  if (source !== "environment" || !/^(["']).*\1$/s.test(text)) return undefined;
  return "the quotes are part of the value; docker run --env-file keeps them, so remove them from that file";
}
