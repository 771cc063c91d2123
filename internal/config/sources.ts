import { resolve } from "node:path";
import { type Problem, Refusal } from "./errors.ts";
import type { Layer, Setting } from "./layer.ts";
import { GARBLED, isGarbled, MAX_SIZE, readTextFile } from "./text-file.ts";

/** A setting that was found under `name`. With `isPath`, the name ends in _FILE and the setting points to the text. */
export type Match = { readonly name: string; readonly setting: Setting; readonly isPath?: boolean };

const MAX_DEPTH = 32;

/** Every source of settings. Values stay private, so logging this object shows none. */
export class Sources {
  readonly #strongestFirst: readonly Layer[];
  readonly #lookups = new Map<string, string | undefined>();

  /** @param layers Later ones win. */
  constructor(
    layers: readonly Layer[],
    readonly directory: string,
    readonly usesStandIns = false,
  ) {
    this.#strongestFirst = layers.toReversed();
  }

  get layers(): readonly Layer[] {
    return this.#strongestFirst.toReversed();
  }

  get files(): readonly string[] {
    return this.layers.flatMap((layer) => layer.file ?? []);
  }

  /** The problems that belong to no one key. They join the report of every read. */
  get problems(): readonly Problem[] {
    return this.layers.flatMap((layer) => layer.problems);
  }

  /** The same sources, except that a field with a `standIn` takes it. */
  withStandIns(): Sources {
    return new Sources(this.layers, this.directory, true);
  }

  /** Every setting of the names, or of NAME_FILE, the strongest first. An earlier name wins over any later one. */
  find(names: readonly string[], allowBlank = false): Match[] {
    const matches: Match[] = [];
    for (const name of names) {
      for (const { settings, paths } of this.#strongestFirst) {
        const setting = settings.get(name);
        const path = paths.get(name);
        if (path && !isBlank(path)) {
          const problem = setting && !isBlank(setting) ? `${name} is set there too; keep one of the two` : path.problem;
          matches.push({ name: `${name}_FILE`, setting: { ...path, problem }, isPath: true });
        } else if (setting && (allowBlank || !isBlank(setting)) && !isServiceLink(name, setting)) {
          matches.push({ name, setting });
        }
      }
    }
    return matches;
  }

  /** The text of one key, or undefined when it is unset or blank. Throws when its setting cannot be trusted. */
  lookup(name: string, referrers: readonly string[] = []): string | undefined {
    // In PORT=${PORT:-80}, the reference means the other sources.
    const isOwn = referrers.at(-1) === name;
    const cacheKey = `${name} ${isOwn}`;
    if (this.#lookups.has(cacheKey)) return this.#lookups.get(cacheKey);
    let found: string | undefined;
    for (const match of this.find([name])) {
      if (isOwn && match.setting.expands) continue;
      const text = this.textOf(match, referrers);
      if (!text.trim()) continue;
      found = text;
      break;
    }
    this.#lookups.set(cacheKey, found);
    return found;
  }

  /** The final text of a match: references expanded, file read. Throws when it cannot be trusted. */
  textOf({ name, setting, isPath }: Match, referrers: readonly string[] = []): string {
    if (setting.problem) throw new Refusal(setting.problem);
    if (setting.expands && referrers.includes(name)) throw new Refusal("its references are circular; break the circle");
    const text = setting.expands ? this.#expand(setting.text, [...referrers, name]) : setting.text;
    const content = isPath ? readTextFile(resolve(this.directory, text))?.replace(/\r?\n$/, "") : text;
    if (content === undefined) throw new Refusal("the file does not exist; correct the path", text);
    if (isGarbled(content)) throw new Refusal(GARBLED);
    return content;
  }

  #expand(template: string, referrers: readonly string[]): string {
    if (referrers.length > MAX_DEPTH) throw new Refusal(`its references nest over ${MAX_DEPTH} deep`);
    let size = 0;
    return template.replace(/\$\{[^}]*\}?/g, (reference) => {
      const [, name, fallback] = /^\$\{(\w+)(?::-([^{]*))?\}$/s.exec(reference) ?? [];
      if (!name) {
        throw new Refusal(
          "write a reference as ${NAME} or ${NAME:-fallback} with no other brace, or use single quotes",
        );
      }
      const text = this.lookup(name, referrers) ?? fallback;
      if (text === undefined) throw new Refusal("a reference is unset or circular; set it, or use single quotes", name);
      if ((size += text.length) > MAX_SIZE) throw new Refusal("its references expand to more than 1 MiB");
      return text;
    });
  }
}

function isBlank(setting: Setting): boolean {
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
