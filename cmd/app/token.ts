import { type Command, Option } from "commander";
import { runTask } from "./run.ts";

interface TokenOptions {
  readonly subject: string;
  readonly audience: "api" | "user";
  readonly scope?: string[];
  readonly tenant?: string; // #if tenant
}

export function addToken(program: Command): void {
  const audience = new Option("--audience <access>", "the routes that it opens").choices(["api", "user"]);
  program
    .command("token")
    .description("print a bearer token")
    .option("--tenant <name>", "the tenant; by default the first") // #if tenant
    .option("--subject <name>", "whom the token names", "cli")
    .addOption(audience.default("api"))
    .option("--scope <scopes...>", "the scopes that it holds")
    .action((options: TokenOptions, command: Command) =>
      runTask(command, {
        needs: (provider) => [
          provider.getAuthConfig,
          provider.getTenantsConfig, // #if tenant
          provider.getTenantConfigFor, // #if tenant
        ],
        async run(provider) {
          const tokens = await provider.getTokens();
          const { token } = await tokens.issue({
            subject: options.subject,
            audience: options.audience,
            scopes: options.scope,
            tenant: provider.getTenants().require(options.tenant), // #if tenant
          });
          console.log(token);
        },
      }),
    );
}
