import { Argument, type Command } from "commander";
import manifest from "../../package.json" with { type: "json" };

export function addCompletion(program: Command): void {
  program
    .command("completion")
    .description("print a completion script; use it as: source <(app completion bash)")
    .addArgument(new Argument("<shell>").choices(["bash", "zsh"]))
    .action((shell: string) => {
      const preamble =
        shell === "zsh"
          ? "(( $+functions[compdef] )) || { autoload -U compinit && compinit; }\nautoload -U bashcompinit && bashcompinit\n"
          : "";
      console.log(preamble + completionScript(program));
    });
}

/** Follows the words typed so far to a subcommand, and offers what may come next. Where that is nothing, files. */
function completionScript(program: Command): string {
  const commands = withPaths(program, "");
  const choices = commands.flatMap(([path, command]) =>
    command.options
      .filter((o) => o.required)
      .map((o) => `"${path}:${o.long}") words="${o.argChoices?.join(" ") ?? ""}" ;;`),
  );
  const next = commands.map(([path, command]) => {
    const flags = [...new Set([...command.options, ...program.options])].map((option) => option.long);
    const words = [
      ...subcommandsOf(command).map((sub) => sub.name()),
      ...command.registeredArguments.flatMap((a) => a.argChoices ?? []),
    ];
    return `"${path}":*) words="${words.join(" ")}"; [[ $word == -* ]] && words="${flags.join(" ")} --help" ;;`;
  });
  const name = `_${manifest.name.replaceAll(/\W/g, "_")}`;
  return `${name}() {
  local at="" words="" word="\${COMP_WORDS[COMP_CWORD]}" i
  for ((i = 1; i < COMP_CWORD; i++)); do
    case "$at/\${COMP_WORDS[i]}" in ${commands
      .slice(1)
      .map(([path]) => path)
      .join("|")}) at="$at/\${COMP_WORDS[i]}" ;; esac
  done
  case "$at:\${COMP_WORDS[COMP_CWORD-1]}" in
    ${[...choices, ...program.options.filter((o) => o.required).map((o) => `*:${o.long}) ;;`), ...next].join("\n    ")}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F ${name} app ${manifest.name}`;
}

/** Without the hidden ones, and without the `help` that commander adds. */
function subcommandsOf(command: Command): Command[] {
  const visible = command.createHelp().visibleCommands(command);
  return command.commands.filter((sub) => visible.includes(sub));
}

function withPaths(command: Command, path: string): [path: string, command: Command][] {
  return [[path, command], ...command.commands.flatMap((sub) => withPaths(sub, `${path}/${sub.name()}`))];
}
