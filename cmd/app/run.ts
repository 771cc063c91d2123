import type { Command } from "commander";
import type { ConfigGetter } from "../../internal/ioc/configured-provider.ts";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";

export interface Task {
  /** The config getters that it uses. All their problems are reported together, before `run` starts. */
  needs(provider: ServiceProvider): Iterable<ConfigGetter>;
  /** @param signal Aborts on SIGTERM or SIGINT. The task should then clean up, and return or throw. */
  run(provider: ServiceProvider, signal: AbortSignal): unknown;
  /** Runs it on stand-ins, so that it touches no real data. */
  readonly onStandIns?: boolean;
}

/** Runs a task in a scope of a new provider, and closes whatever it built. After a signal, it rejects. */
export async function runTask(command: Command, task: Task): Promise<void> {
  const { openProvider, standInFor } = await import("./wiring.ts");
  const { runInterruptibly } = await import("./interrupt.ts");
  const real = await openProvider(command);
  const provider = task.onStandIns ? standInFor(real) : real;
  await runInterruptibly(provider, async (signal) => {
    await using _closing = provider;
    provider.requireConfig(task.needs(provider));
    await provider.runInScope(() => task.run(provider, signal));
  });
}

// #if data
export const databaseSettings = (provider: ServiceProvider): ConfigGetter[] =>
  provider.entriesOf(provider.getDatabaseSettings);
// #endif

export const allSettings = (provider: ServiceProvider): Iterable<ConfigGetter> => provider.declaredConfig.keys();
