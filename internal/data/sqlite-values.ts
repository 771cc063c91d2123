import { AppError } from "../app/errors.ts";
import { checkParameters, toInteger } from "./engine.ts";

export function toSqlite(parameters: readonly unknown[]): never[] {
  checkParameters(parameters);
  return parameters.map(toSqliteValue) as never[];
}

/** Left alone, the driver binds 2 as 2.0, NaN as NULL, and a leading Date or object as named parameters. */
function toSqliteValue(value: unknown): unknown {
  if (typeof value === "string") return value;
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return BigInt(value as number);
  if (value === undefined || value === null) return null;
  if (Number.isNaN(value)) throw new AppError("invalid", "NaN cannot be stored. Give a number or null.");
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (Object.getPrototypeOf(value) === Object.prototype) return JSON.stringify(value);
  throw new TypeError("SQLite cannot store an array or an instance of a class. Pass JSON.stringify(value).");
}

/** Changes the row in place. Integers are read as bigints, since the driver refuses a large one as a number. */
export function fromSqlite(row: Record<string, unknown>): void {
  for (const column in row) {
    const value = row[column];
    if (typeof value === "bigint") row[column] = toInteger(value);
  }
}
