import { type Logger, pino, stdSerializers } from "pino";
import type { LogConfig } from "./config.ts";

export interface LogOutput {
  write(line: string): unknown;
  readonly isTTY?: boolean;
}

/** Writes JSON lines, or readable ones on a terminal. Every line carries what `context` returns at that moment. */
export async function createLogger(config: LogConfig, output: LogOutput, context: () => object): Promise<Logger> {
  const stream = output.isTTY ? (await import("./pretty-log.ts")).prettyLog(output) : output;
  return pino({ level: config.level, mixin: context, serializers: { err: stdSerializers.err } }, stream);
}
