import { closeSync, openSync, readSync } from "node:fs";
import { Refusal } from "./errors.ts";

export const MAX_SIZE = 1024 * 1024;

/** Reads UTF-8 or UTF-16, from a file or a pipe. Invalid bytes become U+FFFD. Gives undefined for a missing file. */
export function readTextFile(path: string): string | undefined {
  const bytes = readStart(path);
  if (!bytes) return undefined;
  if (bytes.length > MAX_SIZE) throw new Refusal("the file is larger than the limit of 1 MiB");
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder("utf-16le").decode(bytes);
  return new TextDecoder((first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8").decode(bytes);
}

function readStart(path: string): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const buffer = Buffer.allocUnsafe(MAX_SIZE + 1);
    for (let size = 0; ;) {
      const count = readSync(descriptor, buffer, size, buffer.length - size, null);
      size += count;
      if (count === 0) return buffer.subarray(0, size);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw new Refusal(
      code === "EISDIR" ? "the file is a folder" : `the file cannot be read (${code}); check its permissions`,
    );
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Whether text shows signs of a wrong encoding. */
export function isGarbled(text: string): boolean {
  return /[\uFFFD\0]/.test(text);
}

export const GARBLED = "it holds bytes that are not valid text; save it as UTF-8";
