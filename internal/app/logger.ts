import { type Logger, pino, stdSerializers } from "pino";
import type { LogConfig } from "./config.ts";

export interface LogOutput {
  write(line: string): unknown;
  readonly isTTY?: boolean;
  readonly fd?: number;
}

/** Writes JSON lines, or readable ones on a terminal. Every line carries what `context` returns at that moment. */
export async function createLogger(config: LogConfig, output: LogOutput, context: () => object): Promise<Logger> {
  const options = { level: config.level, mixin: context, serializers: { err: stdSerializers.err } };
  if (output.isTTY) return pino(options, (await import("./pretty-log.ts")).prettyLog(output));
  // Pino's own writer for standard output batches lines off the main thread, and flushes them on exit.
  return output.fd === 1 ? pino(options) : pino(options, output);
}
