import type { Command } from "commander";
import { AppError } from "../../internal/app/errors.ts";
import type { ServiceProvider } from "../../internal/ioc/provider.ts";
import { databaseSettings, runTask } from "./run.ts";

export function addCars(program: Command): void {
  const cars = program.command("cars").description("move cars in and out of the database");
  const tenantOption = ["--tenant <name>", "whose cars; by default the first tenant's"] as const;

  cars
    .command("import")
    .description("add cars from a JSON array or JSON Lines, all or none")
    .argument("<file>", "the file, or - for standard input")
    .option(...tenantOption)
    .action((file: string, _options, command: Command) =>
      withTenant(command, async (provider, tenant) => {
        const importer = await provider.getACarImporter(tenant);
        const progress = (text: string): unknown => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${text}`);
        const count = await importer
          .import(read(file), (count) => progress(`${count} cars…`))
          .finally(() => progress(""));
        console.log(`Imported ${count} car${count === 1 ? "" : "s"}.`);
      }),
    );

  cars
    .command("export")
    .description("print all cars as JSON Lines")
    .option(...tenantOption)
    .action((_options, command: Command) =>
      withTenant(command, async (provider, tenant, isNew) => {
        const database = await provider.getDatabase();
        if (isNew) console.error(`Warning: ${database.engine.address} has never held cars. Check DB_DSN.`);
        const { exportCars } = await import("../../internal/garage/export-cars.ts");
        const { pipeline } = await import("node:stream/promises");
        await pipeline(exportCars(database, tenant), process.stdout, { end: false });
      }),
    );
}

function withTenant(
  command: Command,
  work: (provider: ServiceProvider, tenant: string, isNew: boolean) => Promise<void>,
): Promise<void> {
  return runTask(command, {
    needs: (provider) => [...databaseSettings(provider), provider.getTenantsConfig, provider.getTenantConfigFor],
    async run(provider) {
      const tenant = provider.getTenants().require(command.opts<{ tenant?: string }>().tenant);
      const { garageMigrations } = await import("../../internal/garage/migrations.ts");
      const applied = await (await provider.getAMigrator()).migrate();
      await work(provider, tenant, applied.includes(garageMigrations[0]!.name));
    },
  });
}

async function* read(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* file === "-" ? process.stdin : (await import("node:fs")).createReadStream(file);
  } catch (error) {
    throw new AppError("invalid", `Cannot read the file: ${(error as Error).message}. Check its path.`);
  }
}
