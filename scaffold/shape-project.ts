import { posix } from "node:path";
import { isOwnedBy, PACKAGES } from "./packages.ts";
import { importsOf, pruneCode } from "./prune-code.ts";
import { pruneDocs } from "./prune-docs.ts";
import { readme } from "./readme.ts";
import type { Files, Template } from "./template.ts";

/** These name optional packages and are edited, the provider first. Any other file goes with what it imports. */
const WIRING = [
  "internal/ioc/provider.ts",
  ...["program", "run", "serve", "wiring"].map((name) => `cmd/app/${name}.ts`),
  "scripts/build.ts",
];

/** The files of a project called `name` that has the `chosen` packages. They still need formatting and `make docs`. */
export function shapeProject(template: Template, name: string, chosen: ReadonlySet<string>): Files {
  const leftOut = Object.keys(PACKAGES).filter((each) => !chosen.has(each));
  const files = new Map([...template.files].filter(([path]) => !leftOut.some((each) => isOwnedBy(each, path))));
  const isGoneFrom = (path: string) => (target: string) => !files.has(resolve(path, target));
  const isGoneImport = (path: string) => (target: string) => target.startsWith(".") && isGoneFrom(path)(target);

  const imports = importsByFile(template.files);
  const isOrphan = ([path, targets]: [string, string[]]): boolean =>
    files.has(path) && !WIRING.includes(path) && targets.some(isGoneImport(path));
  for (let orphan; (orphan = [...imports].find(isOrphan));) files.delete(orphan[0]);

  const goneMembers = new Set<string>();
  for (const path of WIRING) files.set(path, pruneCode(files.get(path)!, isGoneImport(path), goneMembers));

  // Helpers and npm packages that only the removed code used.
  const unused = (): string[] => {
    const used = targetsOf(importsByFile(files));
    return [...targetsOf(imports)].filter((target) => !used.has(target));
  };
  for (const path of unused()) if (/^test\/|\.testing\.ts$/.test(path)) files.delete(path);
  const manifest = shapeManifest(files.get("package.json")!, name, unused());

  const cuts = [STARTER_MENTIONS, ...leftOut.map((each) => PACKAGES[each]!.lines ?? {})].flatMap(
    Object.entries<RegExp>,
  );
  for (const [path, pattern] of cuts) files.set(path, files.get(path)!.replaceAll(pattern, ""));
  const title = name[0]!.toUpperCase() + name.slice(1);
  for (const [path, text] of files) {
    const pruned = path.endsWith(".md") ? pruneDocs(text, isGoneFrom(path)) : text;
    if (path !== "LICENSE") files.set(path, pruned.replaceAll("handwired", name).replaceAll("Handwired", title));
  }
  files.set("package.json", JSON.stringify({ ...manifest, starter: template.origin }, null, 2));
  return files.set("README.md", readme(title, files));
}

function shapeManifest(text: string, name: string, unused: readonly string[]): object {
  const { scripts, dependencies, devDependencies, type, engines, overrides } = JSON.parse(text) as Record<
    string,
    object
  >;
  const without = (entries: object = {}, names: readonly string[]): object =>
    Object.fromEntries(Object.entries(entries).filter(([key]) => !names.includes(key.replace("@types/", ""))));
  return {
    name,
    version: "0.1.0",
    description: `The ${name} service.`,
    private: true,
    type,
    engines,
    scripts: without(scripts, STARTER_SCRIPTS),
    dependencies: without(dependencies, unused),
    devDependencies: without(devDependencies, [...unused, ...STARTER_DEPENDENCIES]),
    overrides,
  };
}

const STARTER_SCRIPTS = ["prepare", "init", "bench", "soak", "test-starter"];
const STARTER_MENTIONS = { "tsconfig.json": /, "bench"/g, "tsconfig.source.json": /, "(bench|soak)"/g };
const STARTER_DEPENDENCIES = ["@babel/parser"];

function importsByFile(files: Files): Map<string, string[]> {
  return new Map([...files].filter(([path]) => path.endsWith(".ts")).map(([path, code]) => [path, importsOf(code)]));
}

/** The project's files and the npm packages that are imported anywhere. */
function targetsOf(imports: ReadonlyMap<string, readonly string[]>): Set<string> {
  const targetOf = (path: string, specifier: string): string =>
    specifier.startsWith(".") ? resolve(path, specifier) : /^(@[^/]+\/)?[^/]+/.exec(specifier)![0];
  return new Set([...imports].flatMap(([path, specifiers]) => specifiers.map((each) => targetOf(path, each))));
}

function resolve(from: string, relative: string): string {
  return posix.join(posix.dirname(from), relative);
}
