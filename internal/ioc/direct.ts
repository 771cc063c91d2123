// The quick way to run a factory: with no Build, and without entering the storage. It is safe for a plain factory that
// no build is waiting for, because the call stack then says all that a Build would: who asked, and what is under way.
import type { Binding } from "./binding.ts";
import { activity, Build, NO_ARGS, type Scope } from "./build.ts";
import { CycleError, failures, originOf, showPath } from "./errors.ts";
import { disposerOf } from "./owner.ts";

const LATE_WAIT_MS = 10_000;

export function mayRunDirectly(binding: Binding): boolean {
  return binding.isPlain === true && binding.directDepth === 0;
}

export function runDirectly(binding: Binding, args: readonly unknown[]): unknown {
  const failuresBefore = failures.count;
  binding.directDepth = ++activity.directDepth;
  try {
    return args.length === 0 ? binding.factory() : binding.factory(...(args as never[]));
  } catch (error) {
    if ((originOf(error)?.number ?? 0) <= failuresBefore) showPath(error, binding.directPath);
    throw error;
  } finally {
    activity.directDepth--;
    binding.directDepth = 0;
  }
}

export function isPlainValue(result: unknown): boolean {
  return (result as Partial<Promise<unknown>> | undefined)?.then === undefined && disposerOf(result) === undefined;
}

/** The Build for a direct run that was not plain after all. It may have used anything that its scope holds. */
export function lateBuild(binding: Binding, scope: Scope | undefined): Build {
  const build = new Build(binding, NO_ARGS, scope, undefined);
  build.dependencies = scope?.builds as Build[] | undefined;
  binding.isPlain = false;
  return build;
}

/**
 * What a direct run does after an await is not traced, so a later caller may be that very run. Such callers wait only
 * so long, and a cycle is then an error here too. It happens once at most: the getter is no longer taken for plain.
 */
export function limitWaiting(build: Build, instance: Promise<unknown>): void {
  const limited = new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new CycleError([build.label, "…", build.label])), LATE_WAIT_MS);
    void instance.then(resolve, reject).then(() => {
      clearTimeout(timer);
      build.result = instance;
    });
  });
  limited.catch(() => {}); // There may be no later caller.
  build.result = limited;
}
