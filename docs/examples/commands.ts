import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { runTask } from "../../cmd/app/run.ts";

// #region command
export function addTick(program: Command): void {
  const tick = program.command("tick").description("log a line each second");
  tick.action(() =>
    runTask(tick, {
      needs: (provider) => [provider.getLogConfig],
      async run(provider, signal) {
        const logger = await provider.getLogger();
        for (;;) {
          await sleep(1000, undefined, { signal });
          logger.info("Tick");
        }
      },
    }),
  );
}
// #endregion
