import type { Command } from "commander";
import { printTable } from "./report.ts";
import { runTask } from "./run.ts";

export function addConfig(program: Command): void {
  program
    .command("config")
    .description("show each setting's value and source")
    .option("--json", "print JSON")
    .action(({ json }: { json?: boolean }, command: Command) =>
      runTask(command, {
        needs: () => [], // It is most useful when something is wrong, so it shows first and complains after.
        async run(provider) {
          const { explainConfig } = await import("../../internal/config/index.ts");
          const all = provider
            .settings()
            .flatMap(({ schema, prefix }) => explainConfig(schema, provider.sources, prefix));
          const byKey = Object.fromEntries(all.map(({ key, ...explanation }) => [key, explanation]));
          if (json) {
            const withoutEmpty = (key: string, value: unknown[]): unknown =>
              key === "hidden" && !value.length ? undefined : value;
            console.log(JSON.stringify(byKey, withoutEmpty, 2));
          } else {
            const rows = Object.entries(byKey).map(([key, { value, source, hidden }]) => [
              key,
              value === null ? "" : JSON.stringify(value),
              source + (hidden.length > 0 ? `, which hides ${hidden.join(", ")}` : ""),
            ]);
            printTable([["SETTING", "VALUE", "SOURCE"], ...rows]);
            console.log(`\nFiles read: ${provider.sources.files.join(", ") || "none"}`);
          }
          provider.requireConfig();
        },
      }),
    );
}
