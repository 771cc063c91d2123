import manifest from "../package.json" with { type: "json" };
import { git } from "./work-tree.ts";

/** One state of the starter. */
export interface Origin {
  readonly name: string;
  readonly version: string;
  readonly commit: string | undefined;
  /** When that commit was made. It orders two commits of one version. */
  readonly date?: string | undefined;
  /** The repository to fetch later states from. */
  readonly source?: string | undefined;
}

export function originAt(root: string, revision: string): Origin {
  const line = git(root, "log", "-1", "--no-show-signature", "--format=%H %cI", revision, "--");
  const [commit, date] = line?.trim().split(" ") ?? [];
  return { name: manifest.name, version: manifest.version, commit, date, source: sourceOf(root) };
}

/** False when a date that would decide it is unknown. */
export function isOlder(a: Origin, b: Origin): boolean {
  const byVersion = a.version.localeCompare(b.version, "en", { numeric: true });
  if (byVersion !== 0) return byVersion < 0;
  return Date.parse(a.date ?? "") < Date.parse(b.date ?? "");
}

export function describeOrigin({ version, commit, date }: Origin): string {
  const details = [commit?.slice(0, 7), date?.slice(0, 10)].filter(Boolean);
  return details.length === 0 ? version : `${version} (${details.join(" of ")})`;
}

/** Without a user name or token, since this is written into package.json. An SSH address needs its user. */
function sourceOf(root: string): string | undefined {
  const url = git(root, "remote", "get-url", "upstream") ?? git(root, "remote", "get-url", "origin");
  return url
    ?.trim()
    .replace(/^(https?:\/\/)[^/]*@/i, "$1")
    .replace(/^(\w+:\/\/[^/:]*):[^/]*@/, "$1@");
}
