import { chmodSync, cpSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { swaggerUiFiles } from "../internal/openapi/vendored.ts";
import { bundleTemplate } from "../scaffold/template.ts";

const out = join(process.argv[2] ?? ".", "build");

rmSync(out, { recursive: true, force: true });

const shared = { outdir: join(out, "lib"), platform: "node", target: "node20.20", sourcemap: true } as const;

// Each dynamic import becomes a chunk of its own, so that a command loads only the code that it calls.
await build({ ...shared, entryPoints: ["cmd/app/main.ts"], bundle: true, splitting: true, format: "esm" });

// esbuild splits only ES modules, but Node starts CommonJS sooner. That form has no top-level await.
const importMeta = `{ dirname: __dirname, get url() { return require("node:url").pathToFileURL(__filename).href; } }`;
await build({
  ...shared,
  entryPoints: [`${shared.outdir}/*.js`],
  allowOverwrite: true,
  format: "cjs",
  supported: { "dynamic-import": false },
  define: { "import.meta": "__meta" },
  banner: { js: `"use strict"; const __meta = ${importMeta};` },
  logLevel: "error",
});

const copies = [
  { from: "node_modules/@photostructure/sqlite/prebuilds", to: "prebuilds" },
  ...readdirSync("internal").map((name) => ({ from: `internal/${name}/assets`, to: `${name}/assets` })),
  swaggerUiFiles,
];
for (const { from, to } of copies) if (existsSync(from)) cpSync(from, join(out, to), { recursive: true });
bundleTemplate(out);

writeFileSync(join(out, "package.json"), `{ "type": "commonjs" }\n`);
writeFileSync(join(out, "app"), `#!/usr/bin/env node\nrequire("./lib/main.js");\n`);
chmodSync(join(out, "app"), 0o755);
