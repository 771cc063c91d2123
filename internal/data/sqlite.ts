import { resolve } from "node:path";
import type { DatabaseSync, DatabaseSyncInstance } from "@photostructure/sqlite";
import { type Driver, type SqliteDatabase, SqliteDialect, type SqliteStatement } from "kysely";
import { sqlitePathOf } from "./config.ts";
import { checkParameters, type Engine, unavailable } from "./engine.ts";
import { LOCK_WAIT_MS, PatientDriver } from "./sqlite-driver.ts";

const MAX_CACHED_STATEMENTS = 200;

export async function openSqlite(dsn: string): Promise<Engine> {
  const builtIn = process.getBuiltinModule("node:sqlite") as { DatabaseSync: typeof DatabaseSync } | undefined;
  const sqlite = builtIn ?? (await import("./sqlite-backport.ts"));
  const written = sqlitePathOf(dsn)!;
  const path = written === ":memory:" ? written : resolve(written);
  const open = (): SqliteDatabase => adapt(guarded(() => configure(new sqlite.DatabaseSync(path))));
  const dialect = new SqliteDialect({ database: async () => open() });
  dialect.createDriver = (): Driver => new PatientDriver(open);
  return { name: "sqlite", address: path, dialect };
}

function configure(database: DatabaseSyncInstance): DatabaseSyncInstance {
  try {
    // With FULL, a commit is on the disk before it is acknowledged.
    const pragmas = [`busy_timeout=${LOCK_WAIT_MS}`, "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"];
    for (const pragma of pragmas) database.exec(`pragma ${pragma}`);
    database.exec("pragma busy_timeout=1"); // From here on, the driver does the waiting.
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Gives `node:sqlite` the shape that Kysely expects. */
function adapt(database: DatabaseSyncInstance): SqliteDatabase {
  const statements = new Map<string, SqliteStatement>();
  const prepare = (sql: string): SqliteStatement => {
    const statement = database.prepare(sql);
    return {
      reader: statement.columns().length > 0,
      all: (parameters) => guarded(() => statement.all(...bindable(parameters))),
      run: (parameters) => guarded(() => statement.run(...bindable(parameters))),
      iterate: (parameters) => database.prepare(sql).iterate(...bindable(parameters)),
    };
  };
  return {
    close: () => database.close(),
    get inTransaction() {
      return database.isTransaction;
    },
    prepare(sql) {
      if (statements.size >= MAX_CACHED_STATEMENTS || !/^(select|insert|update|delete) /.test(sql)) statements.clear();
      const statement = statements.get(sql) ?? guarded(() => prepare(sql));
      statements.set(sql, statement);
      return statement;
    },
  };
}

/** SQLite has no dates or booleans, and would bind a leading Date as NULL without a word. */
function bindable(parameters: readonly unknown[]): never[] {
  checkParameters(parameters);
  const convert = (value: unknown): unknown =>
    value instanceof Date ? value.toISOString() : typeof value === "boolean" ? Number(value) : value;
  return parameters.map(convert) as never[];
}

function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Error && /database is (locked|busy)/.test(error.message) ? unavailable(error) : error;
  }
}
