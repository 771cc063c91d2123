import { inspect } from "node:util";
import { CommanderError } from "commander";

const EXIT = { failure: 1, usage: 2, configuration: 78 };

/** Prints why a command failed, and returns its exit code. Only an unexpected error shows its stack. */
export function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.usage; // Commander has printed it.
  const { name, message, sentence } = Object(error) as Error & { sentence?: string };
  console.error(name === "ConfigError" ? message : (sentence ?? inspect(error)));
  return name === "ConfigError" ? EXIT.configuration : EXIT.failure;
}

/** Aligns all columns but the last. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)).join("  "));
  process.stdout.write(lines.map((line) => `${line.trimEnd()}\n`).join(""));
}
