// The current scope and build. AsyncLocalStorage carries them across awaits, timers and callbacks.
import { type Build, type Context, storage } from "./build.ts";
import { directBuild, enter, mayRunDirectly, noteIfSync, runDirectly } from "./fast-path.ts";

export function currentContext(): Context | undefined {
  return storage.getStore();
}

/** The build whose factory is making the current call, unless that build has settled. */
export function currentBuild(): Build | undefined {
  return pendingBuildIn(currentContext());
}

/** The same, when the current context has been read already. */
export function pendingBuildIn(context: Context | undefined): Build | undefined {
  const build = directBuild() ?? context?.build;
  return build?.state === "pending" ? build : undefined;
}

/** Runs a build's factory with that build as the current one, and returns what the getter returns. */
export function run(build: Build, context = currentContext()): unknown {
  if (mayRunDirectly(build, context)) return runDirectly(build);
  return enter({ scope: build.scope, build }, runFactory, build);
}

function runFactory(build: Build): unknown {
  const returned = build.callFactory();
  noteIfSync(build, returned);
  return build.accept(returned);
}

export function bindToContext<Args extends unknown[], T>(callback: (...args: Args) => T): (...args: Args) => T {
  const current = currentContext();
  const context = { scope: current?.scope, build: directBuild() ?? current?.build };
  return (...args) => enter(context, callback, ...args);
}
