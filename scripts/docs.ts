// Writes what is generated from the code: .env.example, the settings page, and the snippets and graphs in the docs.
// With --check it writes nothing, and fails if any of them is stale.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { toSources } from "../internal/config/index.ts";
import { checkWiring } from "../internal/ioc/check.ts";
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
  const fill = (block: string, head: string, kind: string, source: string): string => {
    try {
      return `${head}${kind === "graph" ? drawFrom(source) : snippet(source)}\n\`\`\``;
    } catch (error) {
      console.error(`${path}: ${(error as Error).message}. Correct or delete its "${kind}:" comment.`);
      process.exitCode = 1;
      return block;
    }
  };
  files.set(path, readFileSync(path, "utf8").replaceAll(GENERATED_BLOCK, fill));
}

for (const [path, text] of files) {
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is stale. Run \`make docs\`.`);
    process.exitCode = 1;
  } else writeFileSync(path, text);
}

function drawFrom(getter: string): string {
  const nodes = reachableFrom(graph, getter);
  if (nodes.length === 0) throw new Error(`there is no getter ${getter}`);
  return graphFormats.mermaid(nodes);
}
