import type { Needs } from "../ioc/modular-provider.ts";
import { PostgresConfig, postgresSchema } from "../postgres/config.ts";
import type { withData } from "./data.ts";

export function withPostgres<Base extends Needs<typeof withData>>(base: Base) {
  return class PostgresWiring extends base {
    readonly getPostgresConfig = this.addTo(this.getDatabaseSettings, this.config(PostgresConfig, postgresSchema));

    readonly getPostgresEngine = this.addTo(
      this.getEngines,
      this.singleton(() => {
        const open = async (dsn: string) => {
          const { openPostgres } = await import("../postgres/postgres.ts");
          return openPostgres(dsn, this.getPostgresConfig(), this.getShutdown().signal);
        };
        return { postgres: open, postgresql: open };
      }),
    );
  };
}
