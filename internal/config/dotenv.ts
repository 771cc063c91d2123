import { parse } from "dotenv";
import type { Layer } from "./layer.ts";
import { GARBLED, isGarbled } from "./text-file.ts";

/** A value as written, with its quotes, and the end of the last line that it covers. */
type Scanned = { raw: string; end: number; problem?: string | undefined };

/** Finds the assignments of a .env file, and notes wherever dotenv would silently lose or change text. */
export function scanDotenv(content: string, file: string, layer: Layer): void {
  const text = content.replace(/\r\n?/g, "\n");
  for (let start = 0, number = 1; start < text.length;) {
    let end = endOfLine(text, start);
    const line = text.slice(start, end);
    const source = `${file}:${number}`;
    const [head, key] = /^\s*(?:export\s+)?([\w.:[\]-]+)(?:\s*=\s*|:\s+(?=\S))/.exec(line) ?? [];
    if (head && key) {
      const valueStart = start + head.length;
      const value = /["'`]/.test(text.charAt(valueStart)) ? scanQuoted(text, valueStart) : scanBare(text, valueStart);
      const decoded = parse(`KEY=${value.raw}`, { fast: true }).KEY ?? "";
      layer.set(key, { text: decoded, source, problem: value.problem, expands: !value.raw.startsWith("'") });
      end = value.end;
    } else if (!isLineOver(line)) {
      // The line is never quoted: it may be part of a secret.
      layer.refuse(
        source,
        isGarbled(line) ? GARBLED : "this line is not an assignment; write KEY=value, or start it with #",
      );
    }
    number += text.slice(start, end).split("\n").length;
    start = end + 1;
  }
}

function scanBare(text: string, start: number): Scanned {
  const end = endOfLine(text, start);
  const [raw = "", comment] = text.slice(start, end).split("#", 2);
  if (/^[‘’‚“”„]/.test(raw)) return { raw, end, problem: "it has curly quotes; use straight ones" };
  const isCut = comment !== undefined && /\S/.test(text.charAt(start + raw.length - 1));
  return { raw, end, problem: isCut ? "a # would cut the value short; put the value in quotes" : undefined };
}

function scanQuoted(text: string, start: number): Scanned {
  const quote = text.charAt(start);
  const firstEnd = endOfLine(text, start);
  let close = text.indexOf(quote, start + 1);
  // As in dotenv, a quote after a backslash closes the value only if it ends the line: 'C:\data\'.
  const rest = text.slice(close + 1, endOfLine(text, Math.max(close, start)));
  if (rest.includes(quote) || !isLineOver(rest)) {
    while (text[close - 1] === "\\") close = text.indexOf(quote, close + 1);
  }
  const end = endOfLine(text, Math.max(close, start));
  const tail = text.slice(close + 1, end);
  if (close < 0 || !isLineOver(tail) || (tail.startsWith("#") && tail.includes(quote))) {
    const cause = close < 0 || close > firstEnd ? "its quote is never closed" : "text follows its closing quote";
    return {
      raw: "",
      end: firstEnd,
      problem: `${cause}; enclose the whole value in a kind of quote that it does not hold`,
    };
  }
  const raw = text.slice(start, close + 1);
  return { raw, end, problem: backslashProblem(raw.slice(1, -1), quote) };
}

function backslashProblem(body: string, quote: string): string | undefined {
  if (body.includes(quote)) return "a backslash does not escape a quote; enclose the value in another kind of quote";
  const looksLikePath = /^([a-z]:|\.\.?)\\/i.test(body) || /\\(?!n|r\\n)/.test(body);
  if (quote !== '"' || !/\\[nr]/.test(body) || !looksLikePath) return undefined;
  return "in double quotes \\n and \\r become line breaks; use single quotes to keep the backslashes";
}

function isLineOver(rest: string): boolean {
  return /^\s*(#|$)/.test(rest);
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf("\n", from);
  return end < 0 ? text.length : end;
}
