import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AppError } from "../internal/app/errors.ts";

/** One file's three versions. Undefined stands for a file that does not exist. */
export type Sides = Readonly<Record<"project" | "ancestor" | "starter", string | undefined>>;

export interface Merge {
  readonly text: string | undefined;
  readonly outcome: "added" | "updated" | "removed" | "merged" | "conflict";
  /** For a conflict that is about the whole file. */
  readonly cause?: string | undefined;
}

/** Keeps the project's line ends. Undefined when the project has the starter's version already. */
export function merge({ project, ancestor, starter }: Sides): Merge | undefined {
  const [own, before, after] = [project, ancestor, starter].map((text) => text?.replaceAll("\r\n", "\n"));
  if (own === after) return undefined;
  const result: Merge =
    own === before
      ? { text: after, outcome: own === undefined ? "added" : after === undefined ? "removed" : "updated" }
      : mergeLines({ project: own, ancestor: before, starter: after });
  return project?.includes("\r\n") ? { ...result, text: result.text?.replaceAll("\n", "\r\n") } : result;
}

export function hasConflictMarkers(text: string): boolean {
  return /^<{7} project\r?$/m.test(text);
}

function mergeLines(sides: Sides): Merge {
  const scratch = mkdtempSync(join(tmpdir(), "merge-"));
  const names = ["project", "ancestor", "starter"] as const;
  for (const name of names) writeFileSync(join(scratch, name), sides[name] ?? "");
  const { status, stdout } = spawnSync("git", ["merge-file", "--stdout", ...names], { cwd: scratch, encoding: "utf8" });
  rmSync(scratch, { recursive: true });
  if (status === null || status > 127) {
    throw new AppError("unavailable", "Nothing was changed: merging needs git. Install it.");
  }
  return status === 0
    ? { text: stdout, outcome: "merged" }
    : { text: stdout, outcome: "conflict", cause: causeOf(sides) };
}

function causeOf({ project, ancestor, starter }: Sides): string | undefined {
  if (project === undefined) return "deleted or renamed here, changed in the starter";
  if (starter === undefined) return "changed here, deleted or renamed in the starter";
  return ancestor === undefined ? "added both here and in the starter" : undefined;
}
