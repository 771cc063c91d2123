import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../test/built-app.ts";
import { shell, starterClone, tryShell } from "./shell.testing.ts";
import type { Origin, Template } from "./template.ts";
import { recordCore, updateCore } from "./update-core.ts";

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
  expect(await update()).toEqual({ code: 1, output: expect.stringContaining("conflict: internal/config/read.ts") });

  expect(await shell(project, "git stash -qu; git status --porcelain")).toBe("");
  expect(await update()).toEqual({ code: 1, output: expect.stringContaining("conflict: internal/config/read.ts") });
});

const FILE = "internal/config/read.ts";

function starterWith(text: string | undefined, origin: Partial<Origin> = {}): Template {
  const files = new Map(text === undefined ? [] : [[FILE, text]]);
  return { origin: { name: "starter", version: "0.10.0", commit: undefined, ...origin }, files };
}

function projectWith(text: string | undefined, ancestor: Template) {
  const folder = tempFolder({ "package.json": "{}", ...(text !== undefined && { [FILE]: text }) });
  recordCore(folder, ancestor);
  return { folder, read: () => readFileSync(join(folder, FILE), "utf8") };
}

test.each([{ version: "0.9.0", date: "2031-01-01T00:00:00Z" }, { date: "2030-01-01T01:00:00+02:00" }])(
  "the older starter %o is refused",
  (origin) => {
    const { folder, read } = projectWith("fixed\n", starterWith("fixed\n", { date: "2030-01-01T00:00:00Z" }));
    expect(() => updateCore(folder, starterWith("broken\n", origin))).toThrow("Install a later starter");
    expect(read()).toBe("fixed\n");
  },
);

test("a project that recorded no date takes any starter of its version", () => {
  const { folder, read } = projectWith("old\n", starterWith("old\n"));
  updateCore(folder, starterWith("new\n", { date: "2030-01-01T00:00:00Z" }));
  expect(read()).toBe("new\n");
});

test("CRLF line ends merge, and stay", () => {
  const { folder, read } = projectWith("ours\r\na\r\nb\r\n", starterWith("a\nb\n"));
  expect(updateCore(folder, starterWith("a\nb\nfix\n"))).toMatchObject([{ outcome: "merged" }]);
  expect(read()).toBe("ours\r\na\r\nb\r\nfix\r\n");
});

test.each([
  [undefined, "old\n", "theirs\n", "deleted or renamed here"],
  ["ours\n", "old\n", undefined, "deleted or renamed in the starter"],
  ["ours\n", undefined, "theirs\n", "added both"],
])("a conflict of %j, %j and %j says why", (own, before, after, cause) => {
  const { folder, read } = projectWith(own, starterWith(before));
  const conflict = [{ path: FILE, outcome: "conflict" }];
  expect(updateCore(folder, starterWith(after))).toMatchObject([
    { ...conflict[0], cause: expect.stringContaining(cause) },
  ]);
  expect(read()).toContain(own ?? after);
  expect(updateCore(folder, starterWith(after))).toEqual(conflict);
});
