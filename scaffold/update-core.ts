import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AppError } from "../internal/app/errors.ts";
import { hasConflictMarkers, type Merge, merge } from "./merge.ts";
import { type Files, type Origin, originAt, pack, readCheckout, readPacked, type Template } from "./template.ts";
import { git, requireCommitted, writeFile } from "./work-tree.ts";

/** The core as the project last received it: the common ancestor of the project's and the starter's. */
const ANCESTOR = ".starter-core.json.gz";

const CORE = /^internal\/(config\/|ioc\/(?!provider\.))/;

/** Where a clone may have come from. In a fork, `upstream` is the starter. */
const REMOTE_BRANCHES = ["upstream/HEAD", "upstream/main", "origin/HEAD", "@{upstream}"];

export interface Change extends Omit<Merge, "text"> {
  readonly path: string;
}

export function recordCore(folder: string, { origin, files }: Template): void {
  writeFileSync(join(folder, ANCESTOR), pack({ origin, files: coreOf(files) }));
}

/** The core as a clone received it, without the commits made since: those are the project's own edits. */
export function coreAsCloned(clone: string): Template | undefined {
  const commit = REMOTE_BRANCHES.map((branch) => git(clone, "merge-base", "HEAD", branch)?.trim()).find(Boolean);
  if (commit === undefined) return undefined;
  const paths = git(clone, "ls-tree", "-rz", "--name-only", commit)!
    .split("\0")
    .filter((path) => CORE.test(path));
  const files = new Map(paths.map((path) => [path, git(clone, "cat-file", "blob", `${commit}:./${path}`)!]));
  return files.size > 0 ? { origin: originAt(clone, commit), files } : undefined;
}

/** Merges the template's core into the project's, three ways. A conflict is left in its file between git's markers. */
export function updateCore(folder: string, template: Template): Change[] {
  if (!existsSync(join(folder, ANCESTOR))) {
    throw new AppError("invalid", `${folder} has no ${ANCESTOR}. Run this in a project that \`new\` or \`init\` made.`);
  }
  const ancestor = readPacked(join(folder, ANCESTOR));
  const [before, after] = [coreOf(ancestor.files), coreOf(template.files)];
  const unresolved = [...coreOf(readCheckout(folder).files)].filter(([, text]) => hasConflictMarkers(text));
  if (unresolved.length > 0) return unresolved.map(([path]) => ({ path, outcome: "conflict" }));

  const paths = [...new Set([...before.keys(), ...after.keys()])].filter(
    (path) => before.get(path) !== after.get(path),
  );
  if (isOlder(template.origin, ancestor.origin)) {
    if (paths.length === 0) return [];
    const cause = `this starter is ${describe(template.origin)}, and the project has ${describe(ancestor.origin)}`;
    throw new AppError("invalid", `Nothing was changed: ${cause}. Install a later starter.`);
  }
  if (paths.length > 0) requireCommitted(folder, paths);

  const read = (path: string): string | undefined =>
    existsSync(join(folder, path)) ? readFileSync(join(folder, path), "utf8") : undefined;
  const manifest = { ...(JSON.parse(read("package.json")!) as object), starter: template.origin };
  const results = paths.flatMap((path) => {
    const result = merge({ project: read(path), ancestor: before.get(path), starter: after.get(path) });
    return result === undefined ? [] : { path, ...result };
  });
  for (const { path, text } of results) {
    if (text === undefined) rmSync(join(folder, path));
    else writeFile(join(folder, path), text);
  }
  recordCore(folder, template);
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  return results;
}

function coreOf(files: Files): Files {
  return new Map([...files].filter(([path]) => CORE.test(path)));
}

/** False when a date that would decide it is unknown. */
function isOlder(a: Origin, b: Origin): boolean {
  const byVersion = a.version.localeCompare(b.version, "en", { numeric: true });
  return (byVersion || Date.parse(a.date ?? "") - Date.parse(b.date ?? "")) < 0;
}

function describe({ version, date }: Origin): string {
  return date === undefined ? version : `${version} of ${date}`;
}
