import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../test/built-app.ts";
import { shell, starterClone, tryShell } from "./shell.testing.ts";

test("later commits of the starter reach a project's core, and the project's edits stay", async () => {
  const [starter, project] = [await starterClone(), tempFolder()];
  const read = (path: string) => readFileSync(join(project, path), "utf8");
  const release = (edits: string) => shell(starter, `${edits}; git add -A; git commit -qm Later; npm run -s build`);
  const update = () => tryShell(project, `${starter}/build/app update`);
  await release(`ln -s ${resolve("node_modules")}; echo "// Old" >internal/ioc/old.ts`);
  await shell(project, `${starter}/build/app new . --name billing; git init -q; git add -A; git commit -qm Start`);
  expect(await update()).toEqual({ code: 0, output: "The core is up to date.\n" });

  await shell(project, `sed -i "1i // Ours" internal/config/read.ts`);
  await release(
    `cd internal; rm ioc/old.ts; echo "// Fix" | tee -a config/{read,new}.ts ioc/{owner,provider}.ts; cd ..`,
  );
  expect(await update()).toEqual({ code: 1, output: expect.stringContaining("Commit or stash") });
  await shell(project, "git commit -qam Ours");
  expect((await update()).output.trim().split("\n").sort()).toEqual([
    "added: internal/config/new.ts",
    "merged: internal/config/read.ts",
    "removed: internal/ioc/old.ts",
    "updated: internal/ioc/owner.ts",
  ]);
  expect(read("internal/config/read.ts")).toMatch(/^\/\/ Ours\n[^]*\/\/ Fix\n$/);
  expect(read("internal/ioc/provider.ts")).not.toContain("// Fix");
  expect(JSON.parse(read("package.json")).starter.commit).toBe((await shell(starter, "git rev-parse HEAD")).trim());

  await shell(project, "git add -A; git commit -qm Update");
  await release(`sed -i "1i // Theirs" internal/config/read.ts`);
  expect(await update()).toEqual({ code: 1, output: expect.stringContaining("conflict: internal/config/read.ts") });
  expect(read("internal/config/read.ts")).toMatch(/^<{7} project\n\/\/ Ours\n={7}\n\/\/ Theirs\n>{7} starter\n/);
});
