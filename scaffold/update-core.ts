import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AppError } from "../internal/app/errors.ts";
import { type Files, pack, readPacked, type Template } from "./template.ts";
import { requireCommitted, writeFile } from "./work-tree.ts";

/** The core as the project last received it: the common ancestor of the project's and the starter's. */
const ANCESTOR = ".starter-core.json.gz";

const CORE = /^internal\/(config\/|ioc\/(?!provider\.))/;

export interface Change {
  readonly path: string;
  readonly outcome: "added" | "updated" | "removed" | "merged" | "conflict";
}

export function recordCore(folder: string, { origin, files }: Template): void {
  writeFileSync(join(folder, ANCESTOR), pack({ origin, files: coreOf(files) }));
}

/** Merges the template's core into the project's, three ways. A conflict is left in its file between git's markers. */
export function updateCore(folder: string, template: Template): Change[] {
  if (!existsSync(join(folder, ANCESTOR))) {
    throw new AppError("invalid", `${folder} has no ${ANCESTOR}. Run this in a project that \`new\` or \`init\` made.`);
  }
  const [before, after] = [coreOf(readPacked(join(folder, ANCESTOR)).files), coreOf(template.files)];
  const paths = [...new Set([...before.keys(), ...after.keys()])].filter(
    (path) => before.get(path) !== after.get(path),
  );
  if (paths.length > 0) requireCommitted(folder, paths);

  const results = paths.flatMap((path) => {
    const own = existsSync(join(folder, path)) ? readFileSync(join(folder, path), "utf8") : undefined;
    return own === after.get(path) ? [] : { path, ...merge(own, before.get(path), after.get(path)) };
  });
  for (const { path, text } of results) {
    if (text === undefined) rmSync(join(folder, path));
    else writeFile(join(folder, path), text);
  }
  recordCore(folder, template);
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as object;
  writeFileSync(
    join(folder, "package.json"),
    `${JSON.stringify({ ...manifest, starter: template.origin }, null, 2)}\n`,
  );
  return results;
}

function coreOf(files: Files): Files {
  return new Map([...files].filter(([path]) => CORE.test(path)));
}

/** Undefined stands for a file that does not exist. */
function merge(...[own, before, after]: (string | undefined)[]): {
  text: string | undefined;
  outcome: Change["outcome"];
} {
  if (own === before) {
    return { text: after, outcome: own === undefined ? "added" : after === undefined ? "removed" : "updated" };
  }
  const scratch = mkdtempSync(join(tmpdir(), "merge-"));
  const sides = { project: own, ancestor: before, starter: after };
  for (const [name, text] of Object.entries(sides)) writeFileSync(join(scratch, name), text ?? "");
  const { status, stdout } = spawnSync("git", ["merge-file", "--stdout", ...Object.keys(sides)], {
    cwd: scratch,
    encoding: "utf8",
  });
  rmSync(scratch, { recursive: true });
  if (status === null || status > 127) {
    throw new AppError("unavailable", "Nothing was changed: merging needs git. Install it.");
  }
  return { text: stdout, outcome: status === 0 ? "merged" : "conflict" };
}
