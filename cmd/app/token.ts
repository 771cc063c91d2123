import type { Command } from "commander";
import { runTask } from "./run.ts";

export function addToken(program: Command): void {
  program
    .command("token")
    .description("print a bearer token for one tenant")
    .option("--tenant <name>", "the tenant; by default the first")
    .option("--subject <name>", "whom the token names", "cli")
    .action(({ tenant, subject }: { tenant?: string; subject: string }, command: Command) =>
      runTask(command, {
        needs: (provider) => [provider.getAuthConfig, provider.getTenantsConfig, provider.getTenantConfigFor],
        async run(provider) {
          const tokens = await provider.getTokens();
          console.log((await tokens.issue(provider.getTenants().require(tenant), subject)).token);
        },
      }),
    );
}
