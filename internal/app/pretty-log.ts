import { prettyFactory } from "pino-pretty";

export function prettyLog(terminal: { write(text: string): unknown }): { write(line: string): unknown } {
  const prettify = prettyFactory({ colorize: true, singleLine: true, ignore: "pid,hostname" });
  return { write: (line) => terminal.write(prettify(line)) };
}
