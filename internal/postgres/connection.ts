import type { CompiledQuery, DatabaseConnection, QueryResult } from "kysely";
import type pg from "pg";
import { checkParameters, isUnavailable } from "../data/engine.ts";
import { classify } from "./errors.ts";
import type { Pool } from "./pool.ts";

/** Lifts the time-out on our side too, until the connection is released. */
export const LIFT_TIMEOUT = "set local statement_timeout = 0";

// Both count from the statement's time-out, at which a server that was told of it stops the statement by itself.
const CANCEL_AFTER_MS = 200;
const GIVE_UP_AFTER_MS = 1000;

const WRITES = new Set(["INSERT", "UPDATE", "DELETE", "MERGE"]);

/** One loan of a pooled client. It limits each statement's time, and keeps a broken client out of the pool. */
export class Connection implements DatabaseConnection {
  #hasTimeout = true;
  #wasCancelled = false;
  #broken: Error | undefined;
  #cursors = 0;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly pool: Pool,
    private readonly timeoutMs: number,
  ) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    checkParameters(parameters);
    if (sql === LIFT_TIMEOUT) this.#hasTimeout = false;
    const result = await this.#send(sql, [...parameters]);
    if (Array.isArray(result)) return { rows: [] }; // The text held several statements.
    const { command, rowCount, rows } = result;
    if (sql === "commit" && command !== "COMMIT") {
      throw new Error("The transaction was rolled back, because a statement in it failed. Do not swallow that error.");
    }
    return { rows, numAffectedRows: WRITES.has(command) ? BigInt(rowCount ?? 0) : undefined };
  }

  /** By a cursor in SQL, so that each chunk is an ordinary statement, and others may run in between. */
  async *streamQuery<Row>(query: CompiledQuery, chunkSize = 100): AsyncGenerator<QueryResult<Row>> {
    if (!Number.isInteger(chunkSize) || chunkSize < 1) throw new RangeError("A chunk size must be a positive integer.");
    const { kind } = query.query;
    if (kind !== "SelectQueryNode" && kind !== "RawNode") return yield await this.executeQuery<Row>(query);

    checkParameters(query.parameters);
    const cursor = `stream_${++this.#cursors}`;
    const needsTransaction = this.client.getTransactionStatus() === "I";
    if (needsTransaction) await this.#send("begin");
    try {
      await this.#send(`declare ${cursor} no scroll cursor for ${query.sql}`, [...query.parameters]);
      for (;;) {
        const { rows } = await this.#send(`fetch ${chunkSize} from ${cursor}`);
        yield { rows };
        if (rows.length < chunkSize) return;
      }
    } finally {
      // This fails only after another failure, which is the one to report.
      await this.#send(needsTransaction ? "commit" : `close ${cursor}`).catch(() => {});
    }
  }

  release(): void {
    // A cancellation that is still on its way could hit the next borrower.
    const isReusable = this.#broken === undefined && !this.#wasCancelled;
    this.client.release(!isReusable);
    this.#broken = new Error("The connection is back in the pool. Await all of a transaction's work inside it.");
  }

  async #send(text: string, values: unknown[] = []): Promise<pg.QueryResult> {
    if (this.#broken !== undefined) throw this.#broken;
    const timer = this.#hasTimeout ? setTimeout(() => this.#cancel(), this.timeoutMs + CANCEL_AFTER_MS) : undefined;
    const statement = { text, values, query_timeout: this.#hasTimeout ? this.timeoutMs + GIVE_UP_AFTER_MS : undefined };
    try {
      return await this.client.query(statement);
    } catch (error) {
      const failure = classify(error);
      if (isUnavailable(failure)) this.#broken = failure;
      throw failure;
    } finally {
      clearTimeout(timer);
    }
  }

  #cancel(): void {
    this.#wasCancelled = true;
    this.pool.cancel(this.client);
  }
}
