/** Monotonic milliseconds. `performance.now()` would load several of Node's modules into every command. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}
