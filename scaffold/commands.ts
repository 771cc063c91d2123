import { basename, resolve } from "node:path";
import type { Command } from "commander";
import { PACKAGES } from "./packages.ts";

interface Choices {
  readonly with?: readonly string[];
  readonly all?: boolean;
}

/** The starter's own subcommands, which a new project does not get. */
export function addStarterCommands(program: Command): void {
  withChoices(program.command("new"))
    .description("make a project of your own")
    .argument("<folder>", "a new or empty folder")
    .option("--name <name>", "the project's name; by default the folder's")
    .action(async (folder: string, { name = basename(resolve(folder)), ...choices }: Choices & { name?: string }) => {
      const { createProject } = await import("./create-project.ts");
      const { loadTemplate } = await import("./template.ts");
      createProject(resolve(folder), loadTemplate(), { name, packages: packagesOf(choices) });
      console.log(`Created ${name}. Start it with \`make run\` in ${folder}.`);
    });

  withChoices(program.command("init", { hidden: true }))
    .description("turn this clone into a project of your own")
    .argument("<name>")
    .action(async (name: string, choices: Choices) => {
      (await import("./create-project.ts")).convertClone(resolve(), { name, packages: packagesOf(choices) });
      console.log(`This is now ${name}. Commit it, and start it with \`make run\`.`);
    });

  program
    .command("update")
    .description("merge this version's config loader and provider core into a project")
    .argument("[folder]", "the project", ".")
    .action(async (folder: string) => {
      const { updateCore } = await import("./update-core.ts");
      const changes = updateCore(resolve(folder), (await import("./template.ts")).loadTemplate());
      for (const { outcome, path, cause } of changes) console.log(`${outcome}: ${path}${cause ? ` (${cause})` : ""}`);
      if (changes.length === 0) console.log("The core is up to date.");
      if (changes.every(({ outcome }) => outcome !== "conflict")) return;
      console.error("Resolve the conflicts between their <<<<<<< and >>>>>>> lines, or back out with `git stash -u`.");
      process.exitCode = 1;
    });
}

function withChoices(command: Command): Command {
  const list = Object.entries(PACKAGES).map(([name, { summary }]) => `  ${name.padEnd(12)}${summary}`);
  return command
    .hook("preAction", surviveInterrupts)
    .option("--with <packages>", "the optional packages to keep, separated by commas; may be repeated", collectNames)
    .option("--all", "keep every package")
    .addHelpText("after", ["\nPackages:", ...list].join("\n"));
}

/** Ctrl-C then ends only the npm that is running, and that failure takes the half-made project away. */
function surviveInterrupts(): void {
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
}

function collectNames(list: string, earlier: readonly string[] | undefined): string[] {
  return [...(earlier ?? []), ...(list.match(/[^,\s]+/g) ?? [])];
}

function packagesOf({ with: names = [], all }: Choices): string[] {
  return (all ? ["all"] : names).flatMap((name) => (name === "all" ? Object.keys(PACKAGES) : name));
}
