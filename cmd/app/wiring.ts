import type { Command } from "commander";
import type { LogOutput } from "../../internal/app/logger.ts";
import { configWarnings, loadSources } from "../../internal/config/index.ts";
import { ServiceProvider } from "../../internal/ioc/provider.ts";

/** A provider on the sources that the global flags name. It has read no setting yet. */
export async function openProvider(command: Command, logOutput?: LogOutput): Promise<ServiceProvider> {
  const { dotenv, set } = command.optsWithGlobals<{ dotenv?: string[]; set?: string[] }>();
  const sources = await loadSources({ dotenv, set, loaders: ServiceProvider.sourceLoaders });
  const provider = new ServiceProvider(sources, logOutput);
  for (const warning of configWarnings(provider.sources, provider.settings())) console.error(`Warning: ${warning}`);
  return provider;
}

/** The same service on stand-ins, such as a database in memory, for commands that must touch no real data. */
export function standInFor(provider: ServiceProvider): ServiceProvider {
  return new ServiceProvider(provider.sources.withStandIns());
}
