import {
  CompiledQuery,
  type ConnectionProvider,
  type DatabaseConnection,
  type Dialect,
  DummyDriver,
  type Kysely,
  type QueryExecutor,
  type QueryResult,
  Transaction as KyselyTransaction,
} from "kysely";
import { Turns } from "./turns.ts";

export const DEADLOCK_MS = 15_000;

export interface Transaction {
  readonly connection: Kysely<unknown>;
  readonly afterCommit: (() => unknown)[];
}

/**
 * A transaction, or a savepoint in one. Rolling back to a savepoint undoes all that the connection did since, whoever
 * did it. So a level's statements and inner levels take turns, and an inner level keeps its turn until it ends.
 */
export class Level implements Transaction {
  readonly afterCommit: (() => unknown)[] = [];
  readonly #turns: Turns;
  #hasEnded = false;

  constructor(
    readonly shared: SharedConnection,
    private readonly outer?: Level,
  ) {
    this.#turns = new Turns({
      patienceMs: DEADLOCK_MS,
      lastProgressAt: () => shared.lastActiveAt,
      refusal: deadlockError,
    });
  }

  get connection(): Kysely<unknown> {
    return this.shared.handle;
  }

  /** Runs `work` at this level, and ends the level. After a success, what was queued meanwhile still runs. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      await this.#turns.take();
      return result;
    } finally {
      this.#hasEnded = true;
      this.#turns.refuseWaiters(endedError());
    }
  }

  /** Runs `work` in a savepoint. A failure undoes its statements and drops its callbacks. */
  nest<T>(work: (inner: Level) => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      const inner = new Level(this.shared, this);
      const name = this.shared.newSavepointName();
      await this.#execute(`savepoint ${name}`);
      try {
        const result = await inner.run(() => work(inner));
        await this.#execute(`release savepoint ${name}`);
        for (const callback of inner.afterCommit) this.afterCommit.push(callback);
        return result;
      } catch (error) {
        await this.#undo(name);
        throw error;
      }
    });
  }

  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#assertOpen();
    await this.#turns.take();
    try {
      this.#assertOpen();
      return await work();
    } finally {
      this.#turns.pass();
    }
  }

  async #undo(savepoint: string): Promise<void> {
    try {
      await this.#execute(`rollback to savepoint ${savepoint}`);
      await this.#execute(`release savepoint ${savepoint}`);
    } catch {
      // The whole transaction is lost or over, so its commit fails. The first error is the one that says why.
    }
  }

  async #execute(statement: string): Promise<void> {
    this.#assertOpen();
    await this.shared.execute(CompiledQuery.raw(statement));
  }

  #assertOpen(): void {
    if (this.#hasEnded) throw endedError();
    if (this.outer !== undefined) this.outer.#assertOpen();
  }
}

/** The connection that all levels of one transaction use. */
export class SharedConnection {
  readonly outermost: Level = new Level(this);
  /** What `database.query()` returns. Each statement waits for its turn at the level of whoever runs it. */
  readonly handle: Kysely<unknown>;
  readonly #executor: QueryExecutor;
  #savepoints = 0;
  #running = 0;
  #idleSince = 0;

  constructor(
    transaction: Kysely<unknown>,
    dialect: Dialect,
    private readonly current: () => Transaction | undefined,
  ) {
    this.#executor = transaction.getExecutor().withoutPlugins();
    const connection: DatabaseConnection = {
      executeQuery: (query) => this.#callersLevel().inTurn(() => this.execute(query)),
      streamQuery: (query, chunkSize) => this.#stream(query, chunkSize),
    };
    this.handle = handleOn(transaction, dialect, { provideConnection: (use) => use(connection) });
  }

  get lastActiveAt(): number {
    return this.#running > 0 ? performance.now() : this.#idleSince;
  }

  newSavepointName(): string {
    return `level_${++this.#savepoints}`;
  }

  execute<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    return this.#use((connection) => connection.executeQuery<Row>(query));
  }

  /** Takes a turn for each chunk, so that the loop which reads the stream may run queries too. */
  async *#stream<Row>(query: CompiledQuery, chunkSize?: number): AsyncGenerator<QueryResult<Row>> {
    const level = this.#callersLevel();
    let chunks: AsyncIterableIterator<QueryResult<Row>> | undefined;
    const read = (connection: DatabaseConnection): Promise<IteratorResult<QueryResult<Row>>> => {
      chunks ??= connection.streamQuery<Row>(query, chunkSize);
      return chunks.next();
    };
    try {
      for (;;) {
        const chunk = await level.inTurn(() => this.#use(read));
        if (chunk.done) return;
        yield chunk.value;
      }
    } finally {
      await chunks?.return?.();
    }
  }

  async #use<T>(work: (connection: DatabaseConnection) => Promise<T>): Promise<T> {
    this.#running++;
    try {
      return await this.#executor.provideConnection(work);
    } finally {
      this.#running--;
      this.#idleSince = performance.now();
    }
  }

  #callersLevel(): Level {
    const level = this.current();
    return level instanceof Level && level.shared === this ? level : this.outermost;
  }
}

/** A query object like `database`, whose statements run on what `connections` provides. It begins no transaction. */
export function handleOn(
  database: Kysely<unknown>,
  dialect: Dialect,
  connections: ConnectionProvider,
): Kysely<unknown> {
  const executor = database.getExecutor().withConnectionProvider(connections);
  return new KyselyTransaction({ config: { dialect }, dialect, driver: new DummyDriver(), executor });
}

function endedError(): Error {
  return new Error("The transaction is already committed or rolled back. Await all of its work inside it.");
}

function deadlockError(): Error {
  const cause = `An inner transaction has run no query for ${DEADLOCK_MS / 1000} s while others wait for it to end.`;
  return new Error(`${cause} Do not let it wait for work that began outside it.`);
}
