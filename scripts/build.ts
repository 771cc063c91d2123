import { chmodSync, cpSync, existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { swaggerUiFiles } from "../internal/openapi/vendored.ts";
import { bundleTemplate } from "../scaffold/template.ts";

const out = join(process.argv[2] ?? ".", "build");

rmSync(out, { recursive: true, force: true });

// Each dynamic import becomes a chunk of its own, so that a command loads only the code that it calls.
await build({
  entryPoints: ["cmd/app/main.ts"],
  outdir: join(out, "lib"),
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.20",
  sourcemap: true,
  logLevel: "warning",
  // Bundled CommonJS packages still call `require` for Node's own modules.
  banner: {
    js: `import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);`,
  },
});

const copies = [
  { from: "node_modules/@photostructure/sqlite/prebuilds", to: "prebuilds" },
  ...readdirSync("internal").map((name) => ({ from: `internal/${name}/assets`, to: `${name}/assets` })),
  swaggerUiFiles,
];
for (const { from, to } of copies) if (existsSync(from)) cpSync(from, join(out, to), { recursive: true });
bundleTemplate(out);

writeFileSync(join(out, "package.json"), `{ "type": "module" }\n`);
writeFileSync(join(out, "app"), `#!/usr/bin/env node\nimport "./lib/main.js";\n`);
chmodSync(join(out, "app"), 0o755);
