import { setTimeout as sleep } from "node:timers/promises";
import { CompiledQuery, type DatabaseConnection, type Driver, type QueryResult } from "kysely";
import { unavailable } from "./engine.ts";
import { isLocked, LOCK_WAIT_MS, type SqliteConnection } from "./sqlite-connection.ts";
import { Turns } from "./turns.ts";

/** A guess from the first word. A statement that turns out to write is queued after all. */
const LOOKS_LIKE_READ = /^\s*(select|with|values)\b/i;

export interface DriverOptions {
  openWriter(): SqliteConnection;
  /** Undefined for a database in memory, which has only one connection. */
  readonly openReader: (() => SqliteConnection) | undefined;
  /** Called before a query waits for a transaction of this process. */
  beforeWait(): void;
}

/**
 * SQLite allows one writer, and its own way to wait for the lock would stop this whole process. So writers queue here,
 * and only the first polls for another process's lock. Reads pass the queue.
 */
export class QueueingDriver implements Driver {
  #writer!: SqliteConnection;
  /** Reads what is committed while the writer is in a transaction. */
  #reader: SqliteConnection | undefined;
  /** Whose transaction is open on the writer. It keeps the turn until that ends. */
  #owner: DatabaseConnection | undefined;
  #lastProgressAt = 0;
  readonly #turns = new Turns({
    patienceMs: LOCK_WAIT_MS,
    lastProgressAt: () => this.#lastProgressAt,
    refusal: () => unavailable(new Error(`database is locked: a transaction held it for ${LOCK_WAIT_MS / 1000} s`)),
  });

  constructor(private readonly options: DriverOptions) {}

  async init(): Promise<void> {
    this.#writer = this.options.openWriter();
  }

  async acquireConnection(): Promise<DatabaseConnection> {
    const caller: DatabaseConnection = {
      executeQuery: (query) => this.#execute(caller, query),
      streamQuery: (query) => this.#stream(caller, query),
    };
    return caller;
  }

  async releaseConnection(caller: DatabaseConnection): Promise<void> {
    if (this.#owner !== caller) return;
    this.#owner = undefined;
    this.#lastProgressAt = performance.now();
    this.#turns.pass();
  }

  /** Takes the write lock at the start. A transaction that takes it later fails at once instead of waiting. */
  beginTransaction(caller: DatabaseConnection): Promise<void> {
    return run(caller, "begin immediate");
  }

  commitTransaction(caller: DatabaseConnection): Promise<void> {
    return run(caller, "commit");
  }

  rollbackTransaction(caller: DatabaseConnection): Promise<void> {
    return run(caller, "rollback");
  }

  savepoint(caller: DatabaseConnection, name: string): Promise<void> {
    return run(caller, `savepoint ${identifier(name)}`);
  }

  rollbackToSavepoint(caller: DatabaseConnection, name: string): Promise<void> {
    return run(caller, `rollback to ${identifier(name)}`);
  }

  releaseSavepoint(caller: DatabaseConnection, name: string): Promise<void> {
    return run(caller, `release ${identifier(name)}`);
  }

  async destroy(): Promise<void> {
    this.#turns.refuseWaiters(unavailable(new Error("the database was closed")));
    this.#reader?.close();
    this.#writer.close();
  }

  async #execute<Row>(caller: DatabaseConnection, query: CompiledQuery): Promise<QueryResult<Row>> {
    if (this.#owner === caller) return this.#writer.execute(query);
    const result = LOOKS_LIKE_READ.test(query.sql) ? this.#tryToRead<Row>(query) : undefined;
    return result ?? this.#executeInTurn(caller, query);
  }

  #tryToRead<Row>(query: CompiledQuery): QueryResult<Row> | undefined {
    const isWriterFree = this.#owner === undefined;
    try {
      if (isWriterFree) return this.#writer.execute(query);
      this.#reader ??= this.options.openReader?.();
      return this.#reader?.execute(query);
    } catch (error) {
      // The reader also fails on what only the writer has, such as a temporary table. The writer has the last word.
      if (isWriterFree && !isLocked(error)) throw error;
      return undefined;
    }
  }

  async #executeInTurn<Row>(caller: DatabaseConnection, query: CompiledQuery): Promise<QueryResult<Row>> {
    const arrivedAt = performance.now();
    if (this.#owner !== undefined) this.options.beforeWait();
    await this.#turns.take();
    try {
      for (;;) {
        const result = this.#tryToWrite<Row>(caller, query, arrivedAt);
        if (result !== undefined) return result;
        await sleep(10 + Math.random() * 20);
      }
    } finally {
      if (this.#owner !== caller) this.#turns.pass();
    }
  }

  /** Undefined while another process has the lock and there is time left. */
  #tryToWrite<Row>(caller: DatabaseConnection, query: CompiledQuery, arrivedAt: number): QueryResult<Row> | undefined {
    try {
      const result = this.#writer.execute<Row>(query);
      this.#lastProgressAt = performance.now();
      if (this.#writer.isInTransaction) this.#owner = caller;
      return result;
    } catch (error) {
      const giveUpAt = Math.max(arrivedAt, this.#lastProgressAt) + LOCK_WAIT_MS;
      if (isLocked(error) && performance.now() < giveUpAt) return undefined;
      throw error;
    }
  }

  /** Outside a transaction a stream has a connection to itself, so a slow consumer keeps nobody waiting. */
  async *#stream<Row>(caller: DatabaseConnection, query: CompiledQuery): AsyncGenerator<QueryResult<Row>> {
    if (this.#owner === caller) return yield* this.#writer.stream<Row>(query);
    const reader = LOOKS_LIKE_READ.test(query.sql) ? this.options.openReader?.() : undefined;
    if (reader === undefined) return yield await this.#execute<Row>(caller, query);
    try {
      yield* reader.stream<Row>(query);
    } finally {
      reader.close();
    }
  }
}

async function run(caller: DatabaseConnection, statement: string): Promise<void> {
  await caller.executeQuery(CompiledQuery.raw(statement));
}

function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
