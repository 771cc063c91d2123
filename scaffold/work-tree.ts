import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { AppError } from "../internal/app/errors.ts";

/** Refuses to go on while git could not bring back what is under `paths`. Returns false outside a work tree. */
export function requireCommitted(folder: string, paths: readonly string[]): boolean {
  const { status, stdout } = spawnSync("git", ["status", "--porcelain", "--", ...paths], {
    cwd: folder,
    encoding: "utf8",
  });
  if (!stdout) return status === 0;
  throw new AppError("invalid", `Nothing was changed. Commit or stash these changes first:\n${stdout.trimEnd()}`);
}

export function writeFile(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}
