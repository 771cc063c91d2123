import { resolve } from "node:path";
import type { DatabaseSync, DatabaseSyncInstance } from "@photostructure/sqlite";
import { CompiledQuery, type DatabaseConnection, type Driver, type SqliteDatabase } from "kysely";
import { SqliteDialect, SqliteDriver, type SqliteStatement } from "kysely";
import { AppError } from "../app/errors.ts";
import { checkParameters, type Engine, unavailable } from "./engine.ts";

const BUSY_TIMEOUT_MS = 5000;
const MOST_CACHED_STATEMENTS = 200;

export async function openSqlite(dsn: string): Promise<Engine> {
  const builtIn = process.getBuiltinModule("node:sqlite") as { DatabaseSync: typeof DatabaseSync } | undefined;
  const sqlite = builtIn ?? (await import("./sqlite-backport.ts"));
  const path = pathOf(dsn);
  const database = async (): Promise<SqliteDatabase> => adapt(guarded(() => configure(new sqlite.DatabaseSync(path))));
  const dialect = new SqliteDialect({ database });
  dialect.createDriver = (): Driver => new ImmediateDriver({ database });
  return { name: "sqlite", address: path, dialect };
}

function pathOf(dsn: string): string {
  const path = /^sqlite:(?:\/\/\/(?=.)|(?=:memory:$))([^?]+)$/i.exec(dsn)?.[1];
  if (path !== undefined) return path === ":memory:" ? path : resolve(path);
  throw new AppError("invalid", "DB_DSN must be sqlite:///relative.db, sqlite:////absolute.db or sqlite::memory:.");
}

function configure(database: DatabaseSyncInstance): DatabaseSyncInstance {
  try {
    // With FULL, a commit is on the disk before it is acknowledged.
    const pragmas = [`busy_timeout=${BUSY_TIMEOUT_MS}`, "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"];
    for (const pragma of pragmas) database.exec(`pragma ${pragma}`);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Takes the write lock at the start. A transaction that takes it later fails at once instead of waiting. */
class ImmediateDriver extends SqliteDriver {
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw("begin immediate"));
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
      if (statements.size >= MOST_CACHED_STATEMENTS || !/^(select|insert|update|delete) /.test(sql)) statements.clear();
      return (
        statements.get(sql) ??
        statements
          .set(
            sql,
            guarded(() => prepare(sql)),
          )
          .get(sql)!
      );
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
