import { type Kysely, sql } from "kysely";
import type { Clock } from "../app/clock.ts";
import { AppError } from "../app/errors.ts";
import type { Database } from "./database.ts";
import type { Engine } from "./engine.ts";

/** One step of the schema. Once released it is never edited or renamed: a change is a new migration. */
export interface Migration {
  readonly name: string;
  up(database: Kysely<unknown>, engine: Engine["name"]): Promise<unknown>;
}

export interface MigrationStatus {
  readonly name: string;
  /** Undefined while pending. */
  readonly appliedAt: string | undefined;
}

interface Tables {
  migrations: { name: string; applied_at: string };
}

/** Each finds the table just where a query would, and not in someone else's schema. */
const FIND_TABLE: Record<Engine["name"], string> = {
  sqlite: "select 1 from sqlite_master where name = 'migrations'",
  postgres: "select 1 where to_regclass('migrations') is not null",
};

export class Migrator {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly migrations: readonly Migration[],
  ) {}

  /** Changes nothing. Refuses a database that a later version of the program has migrated. */
  async status(): Promise<MigrationStatus[]> {
    const query = this.database.query<Tables>();
    const { rows: tables } = await sql.raw(FIND_TABLE[this.database.engine.name]).execute(query);
    const applied = tables.length > 0 ? await query.selectFrom("migrations").selectAll().execute() : [];
    const unknown = applied.find((row) => !this.migrations.some(({ name }) => name === row.name));
    if (unknown !== undefined) {
      const cause = `The database is newer than this program: it has the unknown migration ${unknown.name}.`;
      throw new AppError("invalid", `${cause} Run the version that applied it, or a later one.`);
    }
    return this.migrations.map(({ name }) => ({
      name,
      appliedAt: applied.find((row) => row.name === name)?.applied_at,
    }));
  }

  async pending(): Promise<Migration[]> {
    const status = await this.status();
    return this.migrations.filter((_, index) => status[index]?.appliedAt === undefined);
  }

  /** Applies all pending migrations or none, and returns their names. Any number of processes may do so at once. */
  async migrate(): Promise<string[]> {
    if ((await this.pending()).length === 0) return [];
    const { engine } = this.database;
    return this.database.transaction(async () => {
      const query = this.database.query<Tables>();
      for (const statement of engine.migrationLock ?? []) await sql.raw(statement).execute(query);
      await sql`create table if not exists migrations (name text primary key, applied_at text not null)`.execute(query);
      const pending = await this.pending(); // Again, since another process may have held the lock.
      for (const migration of pending) {
        await migration.up(this.database.query(), engine.name).catch((cause: Error) => {
          throw new Error(`The migration ${migration.name} failed, so none was applied: ${cause.message}`, { cause });
        });
        const row = { name: migration.name, applied_at: this.clock.now().toISOString() };
        await query.insertInto("migrations").values(row).execute();
      }
      return pending.map(({ name }) => name);
    });
  }
}
