import { type Kysely, sql } from "kysely";
import type { Clock } from "../app/clock.ts";
import { AppError } from "../app/errors.ts";
import { unlessAborted } from "./abort.ts";
import type { Database } from "./database.ts";
import { type Engine, isUnavailable } from "./engine.ts";

/** One step of the schema. Once released it is never edited or renamed: a change is a new migration. */
export interface Migration {
  /** As in `accounts-001-create`: its package, a number, and what it does. */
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

export interface MigrateOptions {
  /** Ends the wait for the lock at once, and a run after the migration in hand. Nothing is applied then. */
  readonly signal?: AbortSignal;
}

export class Migrator {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly migrations: readonly Migration[],
  ) {}

  /** Changes nothing. Refuses a database that a later version of the program has migrated. */
  async status(): Promise<MigrationStatus[]> {
    const query = this.database.query<Tables>();
    const applied = (await this.#hasTable()) ? await query.selectFrom("migrations").selectAll().execute() : [];
    const newer = applied.find(({ name }) => this.#isFromLaterVersion(name));
    if (newer !== undefined) {
      const cause = `The database is newer than this program: it has the unknown migration ${newer.name}.`;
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
  async migrate({ signal }: MigrateOptions = {}): Promise<string[]> {
    const pending = await unlessAborted(this.pending(), signal);
    if (pending.length === 0) return [];

    const lock = { isHeld: false };
    const transaction = this.database.transaction(async () => {
      await unlessAborted(this.#lock(), signal);
      lock.isHeld = true;
      return this.#applyPending(signal);
    });
    try {
      return await unlessAborted(transaction, signal);
    } catch (error) {
      if (lock.isHeld) return transaction; // It may be committing, so only its own outcome is true.
      throw error;
    }
  }

  async #lock(): Promise<void> {
    const query = this.database.query();
    for (const statement of this.database.engine.migrationLock ?? []) await sql.raw(statement).execute(query);
  }

  async #applyPending(signal: AbortSignal | undefined): Promise<string[]> {
    const query = this.database.query<Tables>();
    await sql`create table if not exists migrations (name text primary key, applied_at text not null)`.execute(query);
    const pending = await this.pending(); // Again, since another process may have held the lock.
    for (const migration of pending) {
      signal?.throwIfAborted();
      await this.#apply(migration);
      const row = { name: migration.name, applied_at: this.clock.now().toISOString() };
      await query.insertInto("migrations").values(row).execute();
    }
    return pending.map(({ name }) => name);
  }

  async #apply(migration: Migration): Promise<void> {
    try {
      await migration.up(this.database.query(), this.database.engine.name);
    } catch (cause) {
      const sentence = `The migration ${migration.name} failed, so none was applied: ${(cause as Error).message}`;
      throw isUnavailable(cause) ? new AppError("unavailable", sentence, { cause }) : new Error(sentence, { cause });
    }
  }

  async #hasTable(): Promise<boolean> {
    const query = this.database.query();
    const { findMigrationsTable } = this.database.engine;
    if (findMigrationsTable === undefined) {
      const tables = await query.introspection.getTables();
      return tables.some(({ name }) => name === "migrations");
    }
    const { rows } = await sql.raw(findMigrationsTable).execute(query);
    return rows.length > 0;
  }

  /** An unknown migration is harmless only if it belongs to a package of which the program has no migration at all. */
  #isFromLaterVersion(applied: string): boolean {
    if (this.migrations.some(({ name }) => name === applied)) return false;
    const owner = packageOf(applied);
    return owner === undefined || this.migrations.some(({ name }) => packageOf(name) === owner);
  }
}

function packageOf(migrationName: string): string | undefined {
  return /^([a-z].*?)-\d{3,}-/i.exec(migrationName)?.[1];
}
