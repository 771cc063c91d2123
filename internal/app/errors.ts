export type ErrorCode = "invalid" | "unauthorized" | "forbidden" | "not_found" | "too_many" | "unavailable";

/** An expected failure. The web package maps its code to a status; the command line prints it without a stack. */
export class AppError extends Error {
  override readonly name = "AppError";

  /** @param sentence Safe to show to whoever asked. Unlike `message`, it never gains a dependency path. */
  constructor(
    readonly code: ErrorCode,
    readonly sentence: string,
    options?: ErrorOptions,
  ) {
    super(sentence, options);
  }
}

/** Quotes text from outside for a message: escaped, so it stays on one line, and cut when long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
