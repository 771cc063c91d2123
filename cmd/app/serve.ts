import type { Command } from "commander";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";

interface ServeOptions {
  readonly migrate: boolean;
  readonly hint?: boolean;
}

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("run the web service until SIGTERM or SIGINT")
    .option("--no-migrate", "leave pending migrations alone")
    .option("--hint", "print the address and a request to try")
    .action(async (options: ServeOptions, command: Command) => {
      const { openProvider } = await import("./wiring.ts");
      const { runUntilStopped } = await import("./shutdown.ts");
      const provider = await openProvider(command, process.stdout);
      provider.requireConfig();
      await runUntilStopped(provider, () => start(provider, options));
    });
}

async function start(provider: ServiceProvider, options: ServeOptions): Promise<void> {
  const logger = await provider.getLogger();
  const migrator = await provider.getAMigrator();
  if (options.migrate) for (const migration of await migrator.migrate()) logger.info({ migration }, "Migrated");
  for (const { name } of await migrator.pending()) logger.warn({ migration: name }, "A migration is pending");

  const server = await provider.getWebServer();
  provider.getShutdown().signal.throwIfAborted();
  const systemUrl = await (await provider.getSystemServer())?.listen();
  const url = await server.listen();
  logger.info({ url, systemUrl }, "Listening");
  if (options.hint) console.error(await hint(provider, url));
}

/** The key itself is never printed: the line reads it from where the service did. */
async function hint(provider: ServiceProvider, url: string): Promise<string> {
  const isInDotenv = provider.sources.find(["API_KEY"])[0]?.setting.source.startsWith(".env:");
  const key = isInDotenv ? "$(sed -n 's/^API_KEY=//p' .env)" : "$API_KEY";
  const routes = (await provider.getRouteTable()).list();
  const path = routes.find(
    ({ method, access, path }) => method === "GET" && access === "api" && !/[:*]/.test(path),
  )?.path;
  return `\n  Open ${url}, or try:\n  curl -H "X-API-KEY: ${key}" ${url}${path ?? "/"}\n`;
}
