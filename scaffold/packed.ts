import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { AppError } from "../internal/app/errors.ts";

interface WithFiles {
  readonly files: Map<string, string>;
}

/** Gzipped JSON, with `files` as pairs of path and text. Equal contents give equal bytes. */
export function pack(content: WithFiles): Buffer {
  const paths = [...content.files.keys()].sort();
  const files = paths.map((path) => [path, content.files.get(path)]);
  return gzipSync(JSON.stringify({ ...content, files }));
}

export function unpack<T extends WithFiles>(path: string): T {
  try {
    const content = JSON.parse(gunzipSync(readFileSync(path)).toString()) as T;
    return { ...content, files: new Map(content.files) };
  } catch (cause) {
    throw new AppError("invalid", `${path} is damaged. Restore it from git.`, { cause });
  }
}
