import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { nothingChanged } from "./work-tree.ts";

const SIDES = ["project", "ancestor", "starter"] as const;

/** One file's three versions. */
export type Sides = Readonly<Record<(typeof SIDES)[number], string>>;

export interface MergedText {
  readonly text: string;
  readonly outcome: "updated" | "merged" | "conflict";
}

/** Keeps the project's line ends. A conflict is left between git's markers. */
export function mergeText({ project, ancestor, starter }: Sides): MergedText {
  const sides = { project: withLf(project), ancestor: withLf(ancestor), starter: withLf(starter) };
  const merged: MergedText =
    sides.project === sides.ancestor ? { text: sides.starter, outcome: "updated" } : mergeLines(sides);
  return project.includes("\r\n") ? { ...merged, text: merged.text.replaceAll("\n", "\r\n") } : merged;
}

export function isSameText(a: string | undefined, b: string | undefined): boolean {
  return a === undefined || b === undefined ? a === b : withLf(a) === withLf(b);
}

export function hasConflictMarkers(text: string): boolean {
  return /^<{7} project\r?$/m.test(text);
}

function withLf(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

function mergeLines(sides: Sides): MergedText {
  const scratch = mkdtempSync(join(tmpdir(), "merge-"));
  for (const name of SIDES) writeFileSync(join(scratch, name), sides[name]);
  const options = { cwd: scratch, encoding: "utf8", maxBuffer: Infinity } as const;
  const { status: conflicts, stdout } = spawnSync("git", ["merge-file", "--stdout", ...SIDES], options);
  rmSync(scratch, { recursive: true });
  if (conflicts === null || conflicts > 127) throw nothingChanged("`git merge-file` did not run. Install git.");
  return { text: stdout, outcome: conflicts === 0 ? "merged" : "conflict" };
}
