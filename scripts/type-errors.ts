import { spawnSync } from "node:child_process";
import { join } from "node:path";

/** The compiler's complaints about a project. They hold no positions, so that two runs can be compared. */
export function typeErrors(folder: string): string[] {
  const tsc = join(folder, "node_modules/typescript/bin/tsc");
  const { stdout } = spawnSync(process.execPath, [tsc, "--pretty", "false"], { cwd: folder, encoding: "utf8" });
  const errors = stdout.split("\n").filter((line) => line.includes(": error TS"));
  return errors.map((line) => line.replace(/\(\d+,\d+\): error TS\d+/, ""));
}

/** The errors that a project has now, and did not have `before`. */
export function newTypeErrors(folder: string, before: readonly string[]): string[] {
  return typeErrors(folder).filter((error) => !before.includes(error));
}
