import type { Command } from "commander";
import type { ConfigGetter } from "../../internal/ioc/configured-provider.ts";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";

export interface Task {
  /** The config getters that it uses. All their problems are reported together, before `run` starts. */
  needs(provider: ServiceProvider): Iterable<ConfigGetter>;
  run(provider: ServiceProvider): unknown;
  /** Runs it on stand-ins, so that it touches no real data. */
  readonly onStandIns?: boolean;
}

/** Runs a task in a scope of a new provider, and closes whatever it built. */
export async function runTask(command: Command, task: Task): Promise<void> {
  const { openProvider, standInFor } = await import("./wiring.ts");
  const real = await openProvider(command);
  await using provider = task.onStandIns ? standInFor(real) : real;
  provider.requireConfig(task.needs(provider));
  await provider.runInScope(() => task.run(provider));
}

// #if data
export const databaseSettings = (provider: ServiceProvider): ConfigGetter[] =>
  provider.entriesOf(provider.getDatabaseSettings);
// #endif

export const allSettings = (provider: ServiceProvider): Iterable<ConfigGetter> => provider.declaredConfig.keys();
