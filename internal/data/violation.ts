export type Violation = "unique" | "foreign_key" | "not_null" | "check";

/** Kept beside the errors, so that each stays just what its driver threw. */
const violations = new WeakMap<object, Violation>();

/** The kind of constraint that a failed query broke, alike on every engine. A primary key counts as `unique`. */
export function violationOf(error: unknown): Violation | undefined {
  return error instanceof Error ? violations.get(error) : undefined;
}

export function markViolation(error: Error, violation: Violation): void {
  violations.set(error, violation);
}
