import { PostgresDialect, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { checkParameters, type Engine, unavailable } from "../data/engine.ts";
import type { PostgresConfig } from "./config.ts";

/** Any number will do, as long as every replica uses the same. */
const MIGRATION_LOCK = "select pg_advisory_xact_lock(7340021)";
const LIFT_TIMEOUT = "set local statement_timeout = 0";

/** SQLSTATEs of a lost connection, exhausted resources, a cancelled statement, a shutdown and a read-only standby. */
const OUTAGE_STATE = /^(08|53|57|25006)/;

export function openPostgres(dsn: string, config: PostgresConfig): Engine {
  const url = new URL(dsn);
  url.searchParams.set("uselibpqcompat", "true"); // Gives sslmode the meanings that PostgreSQL documents.
  const pool = new pg.Pool({
    connectionString: url.href,
    max: config.poolSize,
    connectionTimeoutMillis: config.connectTimeoutMs,
    statement_timeout: config.statementTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: { getTypeParser: parserOf as typeof pg.types.getTypeParser },
  });
  // Unheard, these events would end the process. The pool drops the connection, and any query on it fails by itself.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));

  const clients = new WeakMap<pg.PoolClient, PostgresPoolClient>();
  const connect = async (): Promise<PostgresPoolClient> => {
    const client = await pool.connect().catch((error: unknown) => Promise.reject(classify(error)));
    return clients.get(client) ?? clients.set(client, guard(client, config)).get(client)!;
  };
  return {
    name: "postgres",
    address: url.host + url.pathname,
    dialect: new PostgresDialect({ pool: { connect, end: () => pool.end() } }),
    migrationLock: [LIFT_TIMEOUT, MIGRATION_LOCK],
    poolSize: () => ({ total: pool.totalCount, idle: pool.idleCount, waiting: pool.waitingCount }),
  };
}

/** Adds a time-out on our side too, for a server that has gone silent, and keeps a broken connection out of the pool. */
function guard(client: pg.PoolClient, config: PostgresConfig): PostgresPoolClient {
  let isMigrating = false;
  let broken: Error | undefined;
  const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    checkParameters(values);
    if (broken !== undefined) throw broken;
    isMigrating ||= text === LIFT_TIMEOUT;
    const statement = { text, values, query_timeout: isMigrating ? undefined : config.statementTimeoutMs + 1000 };
    const result = await client.query(statement).catch((error: unknown) => {
      const failure = classify(error);
      if (failure !== error) broken = failure as Error;
      throw failure;
    });
    if (text !== "commit" || result.command === "COMMIT") return result;
    throw new Error("The transaction was rolled back, because a statement in it failed. Do not swallow that error.");
  };
  const release = (): void => {
    isMigrating = false;
    client.release(broken);
  };
  return { query, release } as unknown as PostgresPoolClient;
}

function classify(error: unknown): unknown {
  const isOutage =
    error instanceof pg.DatabaseError ? OUTAGE_STATE.test(error.code ?? "") : !(error instanceof TypeError);
  return isOutage ? unavailable(error) : error;
}

/** A bigint, such as a count, comes as a number as it does from SQLite, unless it is too large for one. */
function parserOf(type: Parameters<typeof pg.types.getTypeParser>[0]): (text: string) => unknown {
  if (type !== pg.types.builtins.INT8) return pg.types.getTypeParser(type);
  return (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text));
}
