import { clonedFrom, originAt } from "./origin.ts";
import { CORE_PACKAGES, PACKAGE_NAMES } from "./packages.ts";
import { isShared, type Template } from "./template.ts";
import { git } from "./work-tree.ts";

const STARTER_FOLDERS = [...PACKAGE_NAMES, ...CORE_PACKAGES, "app", "connections", "request", "wiring"];

/** The starter as a clone received it. What has been committed since, and is `current`, is the owner's work. */
export function readAsCloned(clone: string, current: Template): Template {
  const commit = lastStarterCommit(clone) ?? "HEAD";
  const files = new Map(current.files);
  const changes = git(clone, "diff", "--name-only", "--no-renames", "--relative", "-z", commit, "HEAD", "--")!;
  for (const path of changes.split("\0").filter(isShared)) {
    const text = git(clone, "cat-file", "blob", `${commit}:./${path}`);
    if (text === undefined) files.delete(path);
    else files.set(path, text);
  }
  for (const path of files.keys()) {
    const folder = /^internal\/([^/]+)\//.exec(path)?.[1];
    if (folder !== undefined && !STARTER_FOLDERS.includes(folder)) files.delete(path);
  }
  return { origin: originAt(clone, commit), files };
}

/**
 * The best evidence first. Too early a commit is harmless, since an update then brings changes that the project has
 * already. Too late a one would let an update undo the owner's.
 */
function lastStarterCommit(clone: string): string | undefined {
  const sharedWith = (branch: string): string | undefined => git(clone, "merge-base", "HEAD", branch)?.trim();
  const cloning = clonedFrom(clone);
  const candidates = [
    // In a fork, `upstream` is the starter.
    sharedWith("upstream/HEAD"),
    sharedWith("upstream/main"),
    // The starter's own first commit has no wiring files, so this one counts only in a copy without its history.
    git(clone, "rev-list", "--max-parents=0", "HEAD")?.split("\n")[0],
    ...(cloning?.isStillOrigin === false ? [] : [sharedWith("origin/HEAD"), sharedWith("@{upstream}")]),
    cloning && sharedWith(cloning.commit),
  ];
  const canBeShaped = (commit: string | undefined): boolean =>
    commit !== undefined && git(clone, "cat-file", "-e", `${commit}:./internal/wiring/index.ts`) !== undefined;
  return candidates.find(canBeShaped);
}
