import { field, type Schema } from "../config/index.ts";

declare module "../data/engine.ts" {
  interface EngineNames {
    postgres: true;
  }
}

export class PostgresConfig {
  poolSize!: number;
  connectTimeoutMs!: number;
  statementTimeoutMs!: number;
  sslMode?: string;
  sslRootCert?: string;
  channelBinding?: string;
}

export const postgresSchema: Schema<PostgresConfig> = {
  poolSize: field.unsigned("DB_POOL_SIZE", {
    default: 10,
    min: 1,
    description: "The most PostgreSQL connections that one process opens.",
  }),
  connectTimeoutMs: field.duration("DB_CONNECT_TIMEOUT", {
    default: "3s",
    min: 1,
    max: "1d",
    description: "How long a query waits for a PostgreSQL connection.",
  }),
  statementTimeoutMs: field.duration("DB_STATEMENT_TIMEOUT", {
    default: "15s",
    min: 1,
    max: "1d",
    description: "How long a PostgreSQL statement may run. Migrations are exempt.",
  }),
  sslMode: field.string("PGSSLMODE", { optional: true, description: "The sslmode for a DSN that has none." }),
  sslRootCert: field.string("PGSSLROOTCERT", {
    optional: true,
    description: "The sslrootcert for a DSN that has none.",
  }),
  channelBinding: field.string("PGCHANNELBINDING", {
    optional: true,
    description: "The channel_binding for a DSN that has none.",
  }),
};
