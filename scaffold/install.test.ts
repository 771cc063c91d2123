import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveApp, tempFolder } from "../test/built-app.ts";
import { shell, starterClone } from "./shell.testing.ts";

test.each([
  ["the tarball", 'cd "$STARTER"; npm ci --ignore-scripts; npm pack; cd -; npm install "$STARTER"/*.tgz'],
  ["a git URL", 'npm install "git+file://$STARTER"'],
  ["a git URL, globally", 'npm pack "git+file://$STARTER"; npm install --global --prefix . ./handwired-*.tgz', "bin"],
])("installed from %s, it serves and makes complete projects", async (_, install, bin = "node_modules/.bin") => {
  const home = tempFolder({ "package.json": "{}" });
  await shell(home, `${install}; rm -rf "$STARTER"`, { STARTER: await starterClone() });
  const program = join(home, bin, "handwired");

  const { call } = await serveApp({ program });
  expect((await call("POST /cars", { json: { brand: "audi", color: "red" } })).status).toBe(201);
  for (const page of ["/", "/docs/"]) expect((await call(`GET ${page}`)).body).toContain("<html");

  const project = tempFolder();
  await shell(project, `${program} new . --name billing; rm -r node_modules; make check build; build/app check`);
  const dotfiles = [".gitignore", ".npmrc", ".dockerignore", ".github/workflows/ci.yml", "package-lock.json"];
  expect(dotfiles.filter((path) => !existsSync(join(project, path)))).toEqual([]);
});
