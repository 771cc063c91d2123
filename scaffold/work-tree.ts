import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { AppError } from "../internal/app/errors.ts";

/** What git prints. Undefined when it fails, as it does outside a work tree. */
export function git(cwd: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync("git", args, { cwd, encoding: "utf8", maxBuffer: Infinity });
  return status === 0 ? stdout : undefined;
}

/** Refuses to go on while git could not bring back what is under `paths`. Returns false outside a work tree. */
export function requireCommitted(folder: string, paths: readonly string[]): boolean {
  const changes = git(folder, "status", "--porcelain", "--", ...paths);
  if (!changes) return changes !== undefined;
  throw new AppError("invalid", `Nothing was changed. Commit or stash these changes first:\n${changes.trimEnd()}`);
}

export function writeFile(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}
