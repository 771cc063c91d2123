import { setTimeout as sleep } from "node:timers/promises";
import { CompiledQuery, type DatabaseConnection, type QueryResult, type SqliteDatabase, SqliteDriver } from "kysely";
import { isUnavailable } from "./engine.ts";

export const LOCK_WAIT_MS = 5000;

/** Waits for another process's write lock between attempts. SQLite's own waiting would stop this whole process. */
export class PatientDriver extends SqliteDriver {
  readonly #isInTransaction: () => boolean | undefined;

  constructor(open: () => SqliteDatabase) {
    let database: SqliteDatabase | undefined;
    super({ database: async () => (database = open()) });
    this.#isInTransaction = () => database?.inTransaction;
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    const connection = await super.acquireConnection();
    return {
      executeQuery: (query) => this.#execute(connection, query),
      streamQuery: (query, chunkSize) => connection.streamQuery(query, chunkSize),
    };
  }

  /** Takes the write lock at the start. A transaction that takes it later fails at once instead of waiting. */
  override async beginTransaction(connection: DatabaseConnection): Promise<void> {
    await connection.executeQuery(CompiledQuery.raw("begin immediate"));
  }

  #execute<Row>(connection: DatabaseConnection, query: CompiledQuery, giveUpAt?: number): Promise<QueryResult<Row>> {
    return connection.executeQuery<Row>(query).catch(async (error: unknown) => {
      giveUpAt ??= performance.now() + LOCK_WAIT_MS;
      if (!isUnavailable(error) || this.#isInTransaction() || performance.now() >= giveUpAt) throw error;
      await super.releaseConnection(); // Reads need no lock, and go on meanwhile.
      await sleep(10 + Math.random() * 20);
      await super.acquireConnection();
      return this.#execute<Row>(connection, query, giveUpAt);
    });
  }
}
