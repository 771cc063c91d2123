import { type Command, Option } from "commander";
import type { graphFormats } from "../../internal/ioc/graph.ts";
import { allSettings, runTask } from "./run.ts";

export function addGraph(program: Command): void {
  program
    .command("graph")
    .description("build the getters on stand-ins, and print what depends on what")
    .argument("[getter]", "show only this getter and what it needs")
    .addOption(new Option("--format <format>").choices(["tree", "mermaid", "dot", "json"]).default("tree"))
    .action((root: string | undefined, { format }: { format: keyof typeof graphFormats }, command: Command) =>
      runTask(command, {
        needs: allSettings,
        onStandIns: true,
        async run(provider) {
          const { checkWiring } = await import("../../internal/ioc/check.ts");
          const { graphFormats, graphOf, reachableFrom } = await import("../../internal/ioc/graph.ts");
          const names = provider.bindings().map(({ name }) => name);
          if (root && !names.includes(root)) {
            command.error(`There is no getter ${root}. Choose from ${names.join(", ")}.`);
          }
          const { faults } = await checkWiring(provider, root);
          console.log(graphFormats[format](root ? reachableFrom(graphOf(provider), root) : graphOf(provider)));
          if (faults[0]) throw faults[0];
        },
      }),
    );
}
