import { isUtf8 } from "node:buffer";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";
import manifest from "../package.json" with { type: "json" };
import { git } from "./work-tree.ts";

/** Text by path, with forward slashes. */
export type Files = Map<string, string>;

export interface Origin {
  readonly name: string;
  readonly version: string;
  readonly commit: string | undefined;
  /** When that commit was made. It orders two commits of one version. */
  readonly date?: string | undefined;
}

export interface Template {
  readonly origin: Origin;
  readonly files: Files;
}

/** What a project is made from. It is a list, so that a developer's own `.env` or database can never slip in. */
const SHARED = `cmd docs internal scripts test .github .dockerignore .env.example .gitignore .npmrc .oxfmtrc.json
  .oxlintrc.json compose.yml Dockerfile LICENSE Makefile package.json package-lock.json tsconfig.json
  tsconfig.source.json vitest.config.ts`.split(/\s+/);

/** What serves the starter alone. */
export const STARTER_ONLY = `.ci bench scaffold soak docs/comparison.md docs/new-project.md docs/performance.md
  docs/performance.svg docs/screenshot.png docs/soak.md docs/tutorial.md`.split(/\s+/);

const BUNDLED = "template.json.gz";

/** From the checkout when run from source, and else from the copy that the build made. */
export function loadTemplate(): Template {
  const root = fileURLToPath(new URL("..", import.meta.url));
  return existsSync(join(root, BUNDLED)) ? readPacked(join(root, BUNDLED)) : readCheckout(root);
}

/** A copy inside the build reaches every kind of install whole, while npm leaves some dotfiles and the lockfile out. */
export function bundleTemplate(buildFolder: string): void {
  writeFileSync(join(buildFolder, BUNDLED), pack(readCheckout(".")));
}

export function pack({ origin, files }: Template): Buffer {
  return gzipSync(JSON.stringify({ origin, files: [...files] }));
}

export function readPacked(path: string): Template {
  const { origin, files } = JSON.parse(gunzipSync(readFileSync(path)).toString()) as Template;
  return { origin, files: new Map(files) };
}

/** Takes text only, so `init` leaves a picture or a database where it is. */
export function readCheckout(root: string): Template {
  const below = (path: string): string[] => {
    const stats = STARTER_ONLY.includes(path) ? undefined : statSync(join(root, path), { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats === undefined ? [] : [path];
    const names = readdirSync(join(root, path)).filter((name) => !name.startsWith("."));
    return names.sort().flatMap((name) => below(`${path}/${name}`));
  };
  const files: Files = new Map();
  for (const path of SHARED.flatMap(below)) {
    const bytes = readFileSync(join(root, path));
    if (isUtf8(bytes)) files.set(path, bytes.toString());
  }
  return { origin: originAt(root, "HEAD"), files };
}

export function originAt(root: string, revision: string): Origin {
  const [commit, date] =
    git(root, "log", "-1", "--no-show-signature", "--format=%H %cI", revision, "--")?.trim().split(" ") ?? [];
  return { name: manifest.name, version: manifest.version, commit, date };
}
