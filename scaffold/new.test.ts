import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../test/built-app.ts";
import { PACKAGES, withNeeds } from "./packages.ts";
import { shell, starterClone, tryShell } from "./shell.testing.ts";
import { readCheckout, STARTER_ONLY } from "./template.ts";

/** A word that only a package's own code, settings or dependencies use. */
const TRACES: Record<string, RegExp> = {
  yaml: /loadYamlSources|config_local|^ {4}"yaml"/m,
  postgres: /DB_POOL_SIZE|or postgresql:|"node_modules\/pg"/,
  metrics: /SYSTEM_PORT|prom-client/,
  tracing: /OTEL_|"node_modules\/@opentelemetry\/sdk/,
  openapi: /swagger|openapi\.json/,
  auth: /AUTH_SIGNING_KEY|"jose"|app token/,
  events: /EventBus/,
  cache: /CACHE_URL|"ioredis"/,
  form: /FORM_DATE_FORMAT|csrf/i,
  locale: /DEFAULT_LANGUAGE|"i18next"/,
  pages: /SESSION_LIFETIME|"eta"/,
  garage: /garage|\bcars?\b/i,
  routes: /app routes|addRoutes/,
  completion: /addCompletion/,
};

/** Keeps the size that docs/new-project.md states true. */
const MAX_DEFAULT_LINES = 4050;

function sourceLinesOf(folder: string) {
  const isSource = (path: string) => /^(cmd|internal)\/.*(?<!\.(test|testing|typecheck))\.ts$/.test(path);
  return [...readCheckout(folder).files].reduce(
    (sum, [path, text]) => sum + (isSource(path) ? text.split("\n").length - 1 : 0),
    0,
  );
}

function expectNoLeftovers(folder: string, packages: readonly string[]) {
  const { files } = readCheckout(folder);
  const holding = (pattern: RegExp) => [...files].filter(([, text]) => pattern.test(text)).map(([path]) => path);
  const { chosen } = withNeeds(packages);
  for (const name of Object.keys(PACKAGES)) {
    const holders = holding(TRACES[name]!);
    if (chosen.has(name)) expect(holders, name).not.toEqual([]);
    else expect(holders, name).toEqual([]);
  }
  expect(holding(/handwired|scaffold|\bbench\b|\bsoak\b/i)).toEqual(["LICENSE", "package.json"]);
  expect(STARTER_ONLY.filter((path) => existsSync(join(folder, path)))).toEqual([]);
  for (const [path, text] of files) {
    const links = path.endsWith(".md") ? [...text.matchAll(/]\(([^):#\s]+)[)#]/g)].map(([, link]) => link!) : [];
    expect(
      links.filter((link) => !existsSync(join(folder, dirname(path), link))),
      path,
    ).toEqual([]);
  }
}

test.each([
  ["nothing optional", "", []],
  ...Object.keys(PACKAGES).map((name) => [name, `--with ${name}`, [name]] as const),
  ["everything", "--all", Object.keys(PACKAGES)],
] as const)("a project with %s has no leftovers, and passes its checks", async (_, flags, packages) => {
  const parent = tempFolder();
  const output = await shell(parent, `handwired new billing ${flags}`);
  for (const reason of withNeeds(packages).reasons) expect(output).toContain(reason);
  expectNoLeftovers(join(parent, "billing"), packages);
  if (packages.length === 0) expect(sourceLinesOf(join(parent, "billing"))).toBeLessThan(MAX_DEFAULT_LINES);
  const checked = await shell(parent, "cd billing && make check test build && build/app check");
  expect(checked).toContain("The settings are valid");
});

test("make init turns a clone into the project, once its changes are committed", async () => {
  const clone = await starterClone();
  const refused = await tryShell(clone, "echo Mine >notes.txt; make init NAME=billing");
  expect(refused).toEqual({ code: 2, output: expect.stringMatching(/Commit or stash[^]*notes.txt/) });
  expect(await shell(clone, "git status --porcelain")).toBe("?? notes.txt\n");

  await shell(clone, "git add -A; git commit -qm Notes; make init NAME=billing WITH=postgres,cache");
  expectNoLeftovers(clone, ["postgres", "cache"]);
  expect(readFileSync(join(clone, "notes.txt"), "utf8")).toBe("Mine\n");
  expect(readFileSync(join(clone, ".env"), "utf8")).toMatch(/^API_KEY=[0-9a-f]{64}$/m);

  await shell(clone, "rm -r node_modules; make add NAME=line-item check test build");
  expect(await shell(clone, "build/app graph getLineItemService")).toContain("getLineItemConfig");
  expect((await tryShell(clone, "make add NAME=line-item")).output).toContain("The name line-item is taken");
});

test("what was committed in the clone before make init stays the user's own", async () => {
  const [starter, clone] = [await starterClone(), tempFolder()];
  await shell(
    clone,
    `git clone -q ${starter} .
    echo "// Mine" >>internal/config/secrets.ts
    cp docs/screenshot.png docs/logo.png
    echo "true" >scripts/deploy; chmod +x scripts/deploy
    git add -A; git commit -qm Mine; make init NAME=billing`,
  );
  expect(await shell(clone, "git status --porcelain docs/logo.png scripts/deploy")).toBe("");
  const { commit } = JSON.parse(readFileSync(join(clone, "package.json"), "utf8")).starter;
  expect(await shell(starter, "git rev-parse HEAD")).toBe(`${commit}\n`);

  await shell(starter, `ln -s ${resolve("node_modules")}; npm run -s build`);
  await shell(clone, `git add -A; git commit -qm Init; ${starter}/build/app update`);
  expect(readFileSync(join(clone, "internal/config/secrets.ts"), "utf8")).toContain("// Mine");
});

test("a project's tests and docs bear ordinary growth", async () => {
  const project = tempFolder();
  await shell(project, "git init -q; handwired new . --name billing --with yaml --with routes; make add NAME=build");
  expect(await shell(project, "git ls-files --others --exclude-standard internal")).toMatch(/\/build\/[^]*\/yaml\//);

  await shell(
    project,
    `sed -i 's/default: "build", //' internal/build/config.ts
    sed -i 's/OWN_SETTINGS: Settings = {}/OWN_SETTINGS: Settings = { BUILD_LABEL: "x" }/' test/service.ts
    sed -i 's|getRoutes = .*|&async (app: import("fastify").FastifyInstance) => void app.post("/reviews", () => ""),|' internal/ioc/provider.ts
    make format docs check test`,
  );

  const { code, output } = await tryShell(project, "rm docs/examples/data*.ts; make docs");
  expect([code, output]).toEqual([
    2,
    expect.stringMatching(/docs\/data.md: .* Correct or delete its "snippet:" comment/),
  ]);
});

test("Ctrl-C leaves nothing behind", async () => {
  const folder = tempFolder({ "bin/npm": "#!/bin/sh\nkill -INT $PPID $$" });
  const { code, output } = await tryShell(folder, 'chmod +x bin/npm; PATH="$PWD/bin:$PATH" handwired new billing');
  expect([code, output]).toEqual([1, expect.stringContaining("Nothing was changed")]);
  expect(readdirSync(folder)).toEqual(["bin"]);
});

test.each([
  ["handwired new taken", "not an empty folder"],
  ["handwired new taken/file", "not an empty folder"],
  ["handwired new Billing", "no usable name"],
  ["handwired new billing --with postgress", 'no package "postgress". Choose from yaml, postgres'],
  ["handwired new billing --with web", "Every project has config, ioc, app, data, web"],
  ["handwired new my_service --with all,cache", "--name billing"],
  ["handwired update taken", "Run this in a project"],
])("%s is refused, with nothing touched", async (command, sentence) => {
  const folder = tempFolder({ "taken/file": "" });
  expect(await tryShell(folder, command)).toEqual({ code: 1, output: expect.stringContaining(sentence) });
  expect(readdirSync(folder, { recursive: true })).toEqual(["taken", "taken/file"]);
});
