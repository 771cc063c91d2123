import type { Dialect } from "kysely";
import { AppError } from "../app/errors.ts";

/** One kind of database. Its dialect reports an outage as `unavailable(cause)`, and checks its parameters. */
export interface Engine {
  readonly name: "sqlite" | "postgres";
  /** Where the database is, without credentials. */
  readonly address: string;
  readonly dialect: Dialect;
  /** Statements that keep other processes out of a migration's transaction, if beginning it does not. */
  readonly migrationLock?: readonly string[];
  poolSize?(): { total: number; idle: number; waiting: number };
}

export function unavailable(cause: unknown): AppError {
  return new AppError("unavailable", "The database is unavailable. Try again shortly.", { cause });
}

export function isUnavailable(error: unknown): error is AppError {
  return error instanceof AppError && error.code === "unavailable";
}

/** Refuses text that one database would reject and another would change, so that all behave alike. */
export function checkParameters(parameters: readonly unknown[]): void {
  if (parameters.some((value) => typeof value === "string" && (value.includes("\0") || !value.isWellFormed()))) {
    throw new AppError("invalid", "Text with a NUL character or half a surrogate pair cannot be stored. Remove it.");
  }
}
