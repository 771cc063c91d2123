import {
  CompiledQuery,
  type DatabaseConnection,
  PostgresDialect,
  type PostgresDialectConfig,
  PostgresDriver,
} from "kysely";
import { readDsn } from "../connections/postgres-dsn.ts";
import type { Engine } from "../data/engine.ts";
import type { PostgresConfig } from "./config.ts";
import { Connection, LIFT_TIMEOUT } from "./connection.ts";
import { Pool } from "./pool.ts";

const MIGRATION_LOCK = [
  // At a stricter level, whoever had to wait would not see what the lock's holder has committed.
  "set transaction isolation level read committed",
  LIFT_TIMEOUT,
  // Any number will do, as long as every replica uses the same.
  "select pg_advisory_xact_lock(7340021)",
];

/** Kysely's classes ask for a pool, which PoolDriver never lets them use. */
const NO_POOL = {} as PostgresDialectConfig;

export function openPostgres(dsn: string, config: PostgresConfig, shutdown?: AbortSignal): Engine {
  const target = readDsn("DB_DSN", dsn, config);
  const pool = new Pool(target, config, shutdown);
  const dialect = new PostgresDialect(NO_POOL);
  dialect.createDriver = (): PoolDriver => new PoolDriver(pool, config.statementTimeoutMs);
  return {
    name: "postgres",
    address: target.address,
    dialect,
    // It looks just where a query would, and not in someone else's schema.
    findMigrationsTable: "select 1 where to_regclass('migrations') is not null",
    migrationLock: MIGRATION_LOCK,
    poolSize: () => pool.size,
  };
}

/** Kysely's statements for transactions and savepoints, on our connections. */
class PoolDriver extends PostgresDriver {
  constructor(
    private readonly pool: Pool,
    private readonly statementTimeoutMs: number,
  ) {
    super(NO_POOL);
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    const client = await this.pool.connect();
    return new Connection(client, this.pool, this.statementTimeoutMs);
  }

  override async releaseConnection(connection: DatabaseConnection): Promise<void> {
    (connection as Connection).release();
  }

  /** A rollback fails only on a broken connection, which the server rolls back. The first error says more. */
  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw("rollback")).catch(() => {});
  }

  override destroy(): Promise<void> {
    return this.pool.close();
  }
}
