import { closeSync, openSync, readSync, statSync } from "node:fs";
import { InvalidValue } from "./errors.ts";

export const MAX_SIZE = 1024 * 1024;

export const GARBLED = "it holds bytes that are not valid text; save it as UTF-8";

/** Whether text shows signs of a wrong encoding. */
export function isGarbled(text: string): boolean {
  return /[\uFFFD\0]/.test(text);
}

/** A Python virtualenv is often a folder named .env. */
export function isMissingOrFolder(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? true;
  } catch {
    return false; // Reading it will say what is wrong.
  }
}

/** Reads UTF-8 or UTF-16, from a file or a pipe. Invalid bytes become U+FFFD. Gives undefined for a missing file. */
export function readTextFile(path: string): string | undefined {
  const bytes = readStart(path);
  if (!bytes) return undefined;
  if (bytes.length > MAX_SIZE) throw new InvalidValue("the file is larger than the limit of 1 MiB");
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** UTF-16 starts with a byte-order mark, or else with an ASCII character, one of whose two bytes is zero. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** Reads at most one byte more than MAX_SIZE. */
function readStart(path: string): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const buffer = Buffer.allocUnsafe(MAX_SIZE + 1);
    let size = 0;
    while (true) {
      const count = readSync(descriptor, buffer, size, buffer.length - size, null);
      if (count === 0) return buffer.subarray(0, size);
      size += count;
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    if (code === "EISDIR") throw new InvalidValue("the file is a folder; give the path of a file");
    throw new InvalidValue(`the file cannot be read (${code}); check its permissions`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
