import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { chmodSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { AppError, quote } from "../internal/app/errors.ts";
import { withNeeds } from "./packages.ts";
import { shapeProject } from "./shape-project.ts";
import { readCheckout, STARTER_ONLY, type Template } from "./template.ts";
import { coreAsCloned, recordCore } from "./update-core.ts";
import { requireCommitted, writeFile } from "./work-tree.ts";

export interface Wish {
  readonly name: string;
  readonly packages: readonly string[];
}

/** Makes a project in a folder that does not exist, or is empty but for a git repository. */
export function createProject(folder: string, template: Template, wish: Wish): void {
  if (existsSync(folder) && (!statSync(folder).isDirectory() || readdirSync(folder).some((name) => name !== ".git"))) {
    throw new AppError("invalid", `${folder} is not an empty folder. Choose a new or an empty one.`);
  }
  stage(folder, template, template, wish, () => {});
}

/** Turns the clone in `folder` into the project. Files that are not the starter's stay. */
export function convertClone(folder: string, wish: Wish): void {
  if (!existsSync(join(folder, "scaffold"))) {
    throw new AppError("invalid", "This is no clone of the starter. Use `new`.");
  }
  if (!requireCommitted(folder, ["."])) throw new AppError("invalid", "This is no git work tree. Commit it first.");
  const { origin, files } = readCheckout(folder);
  const ancestor = coreAsCloned(folder) ?? { origin, files };
  stage(folder, { origin: ancestor.origin, files }, ancestor, wish, () => {
    for (const path of [...files.keys(), ...STARTER_ONLY, "build", "node_modules"]) {
      rmSync(join(folder, path), { recursive: true, force: true });
      for (let parent = dirname(path); isEmptyFolder(join(folder, parent)); parent = dirname(parent)) {
        rmdirSync(join(folder, parent));
      }
    }
    if (!existsSync(join(folder, ".env"))) return;
    renameSync(join(folder, ".env"), join(folder, ".env.before-init"));
    console.error("Your .env is now .env.before-init.");
  });
}

/** Finishes the project aside, and only then makes room and moves it in: a failure leaves `folder` as it was. */
function stage(
  folder: string,
  template: Template,
  ancestor: Template,
  { name, packages }: Wish,
  makeRoom: () => void,
): void {
  if (!/^[a-z][a-z0-9]*(-[a-z0-9]+)*$/.test(name) || name.length > 40) {
    throw new AppError(
      "invalid",
      `${quote(name)} is no usable name. Start with a letter, and use up to 40 lower-case letters, digits and dashes, ` +
        "as in `handwired new FOLDER --name billing` or `make init NAME=billing`.",
    );
  }
  const { chosen, reasons } = withNeeds(packages);
  for (const reason of reasons) console.error(reason);
  const files = shapeProject(template, name, chosen);

  let created = mkdirSync(folder, { recursive: true });
  const staging = mkdtempSync(join(folder, "staging-"));
  try {
    for (const [path, text] of files) {
      writeFile(join(staging, path), text);
      if (existsSync(join(folder, path))) chmodSync(join(staging, path), statSync(join(folder, path)).mode);
    }
    recordCore(staging, ancestor);
    console.error("Installing the dependencies…");
    npm(staging, "install", "--ignore-scripts", "--prefer-offline"); // It also trims the lockfile.
    for (const script of ["format", "docs", "dotenv"]) npm(staging, "run", script);
    // A database that the clone has used holds the example's migrations.
    const dotenv = join(staging, ".env");
    writeFileSync(dotenv, readFileSync(dotenv, "utf8").replace(/^DB_DSN=.*/m, `DB_DSN=sqlite:///${name}.db`));
    makeRoom();
    moveInto(folder, staging);
    created = undefined;
  } finally {
    rmSync(created ?? staging, { recursive: true });
  }
}

function npm(cwd: string, ...args: string[]): void {
  const { status, stdout, stderr, error } = spawnSync("npm", args, {
    cwd,
    encoding: "utf8",
    shell: process.platform === "win32",
  });
  if (status === 0) return;
  throw new AppError(
    "unavailable",
    `Nothing was changed, because \`npm ${args.join(" ")}\` failed:\n${error?.message ?? stdout + stderr}`,
  );
}

function moveInto(target: string, source: string): void {
  for (const entry of readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), join(target, entry.name)];
    if (entry.isDirectory() && existsSync(to)) moveInto(to, from);
    else renameSync(from, to);
  }
}

function isEmptyFolder(path: string): boolean {
  return existsSync(path) && readdirSync(path).length === 0;
}
