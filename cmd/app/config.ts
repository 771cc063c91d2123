import type { Command } from "commander";
import type { Explanation, Sources } from "../../internal/config/index.ts";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";
import { printTable } from "./report.ts";

export function addConfig(program: Command): void {
  program
    .command("config")
    .description("show each setting's value and source")
    .option("--json", "print JSON")
    .action(showConfig);
}

/** Shows first and complains after, since it is most useful when something is wrong. It needs no scope. */
async function showConfig({ json }: { json?: boolean }, command: Command): Promise<void> {
  const { openProvider } = await import("./wiring.ts");
  await using provider = await openProvider(command);
  const explanations = await explainAll(provider);
  if (json) printJson(explanations);
  else printText(explanations, provider.sources);
  provider.requireConfig();
}

/** One explanation a key, although several classes may read it. */
async function explainAll(provider: ServiceProvider): Promise<Explanation[]> {
  const { explainConfig } = await import("../../internal/config/index.ts");
  const byKey = new Map<string, Explanation>();
  for (const { schema, prefix } of provider.settings()) {
    for (const explanation of explainConfig(schema, provider.sources, prefix)) byKey.set(explanation.key, explanation);
  }
  return [...byKey.values()];
}

function printJson(explanations: readonly Explanation[]): void {
  const byKey: Record<string, unknown> = {};
  for (const { key, value, source, hidden, problem } of explanations) {
    byKey[key] = { value, source, hidden: hidden.length > 0 ? hidden : undefined, problem };
  }
  process.stdout.write(`${JSON.stringify(byKey, undefined, 2)}\n`);
}

function printText(explanations: readonly Explanation[], { files, services }: Sources): void {
  const rows = explanations.map(({ key, value, source, hidden }) => [
    key,
    value === null ? "" : JSON.stringify(value),
    hidden.length > 0 ? `${source}, which hides ${hidden.join(", ")}` : source,
  ]);
  printTable([["SETTING", "VALUE", "SOURCE"], ...rows]);
  process.stdout.write(`\nFiles read: ${files.join(", ") || "none"}\n`);
  if (services.length > 0) process.stdout.write(`Services read: ${services.join(", ")}\n`);
}
