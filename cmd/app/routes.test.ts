import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runApp, tempFolder } from "../../test/built-app.ts";

test("lists the routes without opening the database", async () => {
  const cwd = tempFolder();
  const { stdout } = await runApp(["routes"], { cwd, env: { DB_DSN: "sqlite:///app.db" } });
  expect(stdout).toMatch(/^METHOD +PATH +NAME +ACCESS\n[^]*^GET +\/ +home +public$/m);
  expect(readdirSync(cwd)).toEqual([]);
});
