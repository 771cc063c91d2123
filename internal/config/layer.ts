import type { Problem } from "./errors.ts";

/** One assignment in one source. */
export interface Setting {
  readonly text: string;
  /** Such as ".env:7" or "environment". */
  readonly source: string;
  /** Why the text cannot be trusted. It is reported only if a field reads this setting. */
  readonly problem?: string;
  /** Whether ${NAME} in the text is a reference. */
  readonly expands?: boolean;
  /** Marks a mapping or a sequence, whose text is JSON. A sequence of scalars also has `items`. */
  readonly nested?: boolean;
  readonly items?: readonly string[];
}

const MAX_PROBLEMS = 10;

/** What one source holds: a file, the environment or the --set flags. */
export class Layer {
  readonly settings = new Map<string, Setting>();
  /** For each key given more than once, the setting that lost last. */
  readonly repeats = new Map<string, Setting>();
  readonly problems: Problem[] = [];
  readonly warnings: string[] = [];
  /** The file that was read, if any. */
  file: string | undefined;
  /** The settings of keys that end in _FILE, by the key without it. */
  readonly paths = new Map<string, Setting>();

  set(key: string, setting: Setting): void {
    const earlier = this.settings.get(key);
    if (earlier && !(earlier.nested && setting.nested && !setting.items)) this.repeats.set(key, earlier);
    this.settings.set(key, setting);
    if (key.endsWith("_FILE")) this.paths.set(key.slice(0, -"_FILE".length), setting);
  }

  /** Records a problem that belongs to no one key, and so fails every read. */
  refuse(source: string, message: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push({ kind: "source", source, message });
  }
}

/** All sources share one namespace: web.port is WEB_PORT. */
export function canonicalKey(path: string): string {
  return path.toUpperCase().replace(/[.-]/g, "_");
}
