// Writes what is generated from the code: .env.example, the settings page, and the snippets and graphs in the docs.
// With --check it writes nothing, and fails if any of them is stale.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { checkWiring } from "../internal/ioc/check.ts";
import { toSources } from "../internal/config/index.ts";
import { graphFormats, graphOf, reachableFrom } from "../internal/ioc/graph.ts";
import { ServiceProvider } from "../internal/ioc/provider.ts";
import { dotenvExample, settingsPage } from "./settings-docs.ts";
import { snippet } from "./snippets.ts";

/** A comment that names a source, and the code block that is filled from it. */
const GENERATED_BLOCK = /^(<!-- (snippet|graph): (\S+) -->\n```\w*\n)[^]*?^```$/gm;

await using provider = new ServiceProvider(toSources({}).withStandIns());
await checkWiring(provider);
const graph = graphOf(provider).map((node) => ({ ...node, buildMs: null }));

const files = new Map([
  [".env.example", dotenvExample(provider)],
  ["docs/settings.md", settingsPage(provider)],
]);
for (const path of ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)]) {
  if (!path.endsWith(".md") || files.has(path)) continue;
  const fill = (_block: string, head: string, kind: string, source: string): string =>
    `${head}${kind === "graph" ? graphFormats.mermaid(reachableFrom(graph, source)) : snippet(source)}\n\`\`\``;
  files.set(path, readFileSync(path, "utf8").replaceAll(GENERATED_BLOCK, fill));
}

for (const [path, text] of files) {
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is stale. Run \`make docs\`.`);
    process.exitCode = 1;
  } else writeFileSync(path, text);
}
