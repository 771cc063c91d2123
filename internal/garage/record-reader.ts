import { AppError } from "../app/errors.ts";

const MAX_LINE_CHARS = 64 * 1024;
const MAX_ARRAY_CHARS = 256 * 1024 * 1024;

export interface FileRecord {
  /** Such as "line 3" or "record 3". */
  readonly position: string;
  /** Undefined for a line that is not JSON. */
  readonly value: unknown;
}

/** Reads JSON Lines as they arrive, or a JSON array whole. */
export async function* readRecords(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<FileRecord> {
  let isArray: boolean | undefined;
  let rest = "";
  let lineNumber = 0;
  for await (const text of decode(bytes)) {
    rest += text;
    isArray ??= /\S/.test(text) ? rest.trimStart().startsWith("[") : undefined;
    if (rest.length > MAX_ARRAY_CHARS) throw refusal("The JSON array is larger than 256 MiB. Use JSON Lines.");
    if (isArray) continue;
    // A final CR is held back, as it may be the first half of a CRLF.
    const lines = rest.split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop()!;
    for (const line of lines) if ((lineNumber++, line.trim() !== "")) yield parseLine(line, lineNumber);
    checkLength(rest, lineNumber + 1);
  }
  if (isArray) yield* parseArray(rest);
  else if (rest.trim() !== "") yield parseLine(rest, lineNumber + 1);
}

function parseLine(line: string, number: number): FileRecord {
  checkLength(line, number);
  const position = `line ${number}`;
  try {
    return { position, value: JSON.parse(line.trim()) }; // Trimming also drops the BOM of a file that was appended.
  } catch {
    return { position, value: undefined };
  }
}

function checkLength(line: string, number: number): void {
  if (line.length > MAX_LINE_CHARS) throw refusal(`Line ${number} is longer than 64 KiB. Put one car on each line.`);
}

function* parseArray(text: string): Generator<FileRecord> {
  let values: unknown[];
  try {
    values = JSON.parse(text) as unknown[];
  } catch (error) {
    const offset = /at position (\d+)/.exec((error as Error).message)?.[1];
    const line = offset === undefined ? "" : ` on line ${text.slice(0, Number(offset)).split("\n").length}`;
    throw refusal(`The array is not valid JSON${line}: ${JSON.stringify((error as Error).message)}. Correct it.`);
  }
  for (const [index, value] of values.entries()) yield { position: `record ${index + 1}`, value };
}

/** UTF-8, or UTF-16 with a BOM, which is what PowerShell's `>` writes. */
async function* decode(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const next = (chunk?: Uint8Array): string => {
    const encoding = chunk?.[0] === 0xff ? "utf-16le" : chunk?.[0] === 0xfe ? "utf-16be" : "utf-8";
    try {
      return (decoder ??= new TextDecoder(encoding, { fatal: true })).decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw refusal("The file is not valid UTF-8 text. Save it as UTF-8.");
    }
  };
  for await (const chunk of bytes) if (chunk.length > 0) yield next(chunk);
  yield next();
}

function refusal(sentence: string): AppError {
  return new AppError("invalid", `Nothing was imported. ${sentence}`);
}
