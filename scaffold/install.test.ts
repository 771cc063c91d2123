import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveApp, tempFolder } from "../test/built-app.ts";
import { shell, starterClone } from "./shell.testing.ts";

test.each([
  ["a git URL", 'npm install "git+file://$STARTER"'],
  ["the tarball, globally", 'npm pack "git+file://$STARTER"; npm install --global --prefix . ./handwired-*.tgz', "bin"],
])("installed from %s, it serves and makes complete projects", async (_, install, bin = "node_modules/.bin") => {
  const home = tempFolder({ "package.json": "{}" });
  await shell(home, `${install}; rm -rf "$STARTER"`, { STARTER: await starterClone() });
  const program = join(home, bin, "handwired");
  expect(await shell(home, `${program} --help`)).toMatch(/^Usage: handwired /);
  expect(
    readdirSync(home, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith("node_modules/fastify")),
  ).toEqual([]);

  const { call } = await serveApp({ program });
  expect((await call("POST /cars", { json: { brand: "audi", color: "red" } })).status).toBe(201);
  for (const page of ["/", "/docs/"]) expect((await call(`GET ${page}`)).body).toContain("<html");

  const project = tempFolder();
  await shell(
    project,
    `${program} new . --name billing --without web,data; rm -r node_modules; make build; build/app check`,
  );
  const dotfiles = [
    ".gitignore",
    ".gitattributes",
    ".npmrc",
    ".dockerignore",
    ".github/workflows/ci.yml",
    "package-lock.json",
  ];
  expect(dotfiles.filter((path) => !existsSync(join(project, path)))).toEqual([]);
});
