// The two ways in which a scope ends: when a promise settles, or when a function is called.
import type { Build } from "./build.ts";
import { Closing } from "./closing.ts";
import { WiringError } from "./errors.ts";
import { enter } from "./fast-path.ts";
import type { Scope } from "./scope.ts";

/** Settles as `work` does, after the scope has closed. `caller` is the build that waits for it, if any. */
export function runUntilSettled<T>(scope: Scope, caller: Build | undefined, work: () => T): Promise<Awaited<T>> {
  if (scope.root.isClosed) return Promise.reject(noMoreScopes());
  scope.begin();
  let outcome: Promise<Awaited<T>>;
  try {
    const result = enter({ scope, build: caller }, work);
    if (!isThenable(result) && scope.isEmpty) {
      scope.end();
      return Promise.resolve(result);
    }
    outcome = Promise.resolve(result);
  } catch (error) {
    outcome = Promise.reject(error);
  }
  return closeAfter(outcome, scope, caller);
}

/** Gives `start` the function that closes the scope. If `start` fails, the scope is closed for it. */
export function runUntilClosed(
  scope: Scope,
  start: (close: () => Promise<void> | undefined) => unknown,
  onUnawaitedFailure: (error: unknown) => void,
): void {
  if (scope.root.isClosed) throw noMoreScopes();
  scope.begin();
  let closed: Promise<void> | undefined;
  const closeOnce = (): Promise<void> | undefined => {
    if (scope.closing === undefined && !scope.isClosed) closed = close(scope, undefined, []);
    return closed;
  };
  const closeAndThrow = (error: unknown): never => {
    closeOnce()?.catch(onUnawaitedFailure);
    throw error;
  };
  try {
    const started = enter({ scope, build: undefined }, start, closeOnce);
    if (started instanceof Promise) void started.catch(closeAndThrow);
  } catch (error) {
    closeAndThrow(error);
  }
}

function closeAfter<T>(outcome: Promise<T>, scope: Scope, caller: Build | undefined): Promise<T> {
  return outcome.then(
    (value) => {
      const closed = close(scope, caller, []);
      return closed === undefined ? value : closed.then(() => value);
    },
    async (error: unknown) => {
      await close(scope, caller, [error]);
      throw error;
    },
  );
}

/** Returns a promise only if there is something to close. The closers run inside the scope. */
function close(scope: Scope, caller: Build | undefined, failures: readonly unknown[]): Promise<void> | undefined {
  if (scope.isEmpty) {
    scope.end();
    return undefined;
  }
  const closing = new Closing(scope.closeTimeoutMs());
  const closed = enter({ scope, build: caller }, () => scope.close(closing, () => "an inner scope"));
  return closed.then(() => {
    scope.end();
    closing.throwFailures(failures);
  });
}

function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === "function";
}

function noMoreScopes(): WiringError {
  return new WiringError("The provider has closed, and opens no more scopes.");
}
