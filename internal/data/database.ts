import { setTimeout as sleep } from "node:timers/promises";
import { Kysely, type LogEvent, sql } from "kysely";
import { AppError } from "../app/errors.ts";
import type { DatabaseConfig } from "./config.ts";
import { type Engine, isUnavailable } from "./engine.ts";

export interface Transaction {
  readonly connection: Kysely<unknown>;
  readonly afterCommit: (() => unknown)[];
}

export interface TransactionProvider {
  runInScope<T>(work: () => T): Promise<Awaited<T>>;
  readonly getTransaction: { peek(): Transaction | undefined; provide(transaction: Transaction): void };
}

export interface DatabaseOptions {
  /** By the scheme of the DSN. */
  readonly engines: Readonly<Record<string, (dsn: string) => Promise<Engine>>>;
  readonly scopes: TransactionProvider;
  /** Ends the wait for a database that is not there yet. */
  readonly signal: AbortSignal;
  readonly onQuery?: (event: LogEvent, engine: Engine) => void;
}

export class Database {
  constructor(
    private readonly pool: Kysely<unknown>,
    readonly engine: Engine,
    private readonly scopes: TransactionProvider,
  ) {}

  /** Starts a query on a package's own `Tables`, inside the current scope's transaction if there is one. */
  query<Tables>(): Kysely<Tables> {
    return (this.scopes.getTransaction.peek()?.connection ?? this.pool) as Kysely<Tables>;
  }

  /** Commits when `work` succeeds and rolls back when it throws. Inside another transaction, it joins that one. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.scopes.getTransaction.peek() !== undefined) return work();
    const afterCommit: Transaction["afterCommit"] = [];
    const result = await this.pool.transaction().execute((connection) =>
      this.scopes.runInScope(() => {
        this.scopes.getTransaction.provide({ connection, afterCommit });
        return work();
      }),
    );
    for (const callback of afterCommit) await callback();
    return result;
  }

  /** Runs `callback` once the current transaction has committed, never if it rolls back, and now if there is none. */
  async afterCommit(callback: () => unknown): Promise<void> {
    const transaction = this.scopes.getTransaction.peek();
    if (transaction === undefined) await callback();
    else transaction.afterCommit.push(callback);
  }

  async ping(): Promise<void> {
    await sql`select 1`.execute(this.pool);
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}

/** Resolves once the database answers. An outage is retried for a while; any other failure is final. */
export async function openDatabase(config: DatabaseConfig, options: DatabaseOptions): Promise<Database> {
  const scheme = config.dsn.split(":", 1)[0]!.toLowerCase().replace("postgresql", "postgres");
  const engine = await options.engines[scheme]?.(config.dsn);
  if (engine === undefined) {
    const engines = Object.keys(options.engines).join(" or ");
    throw new AppError("invalid", `DB_DSN names ${scheme}, which this service does not have. Use ${engines}.`);
  }
  const { onQuery } = options;
  const pool = new Kysely({ dialect: engine.dialect, log: onQuery && ((event) => onQuery(event, engine)) });
  const database = new Database(pool, engine, options.scopes);
  const giveUpAt = performance.now() + config.retryMs;
  for (;;) {
    try {
      await database.ping();
      return database;
    } catch (error) {
      const isOutage = isUnavailable(error);
      if (!isOutage || performance.now() >= giveUpAt || options.signal.aborted) {
        await database.close().catch(() => {});
        const { message, code } = (isOutage ? error.cause : error) as NodeJS.ErrnoException;
        throw new AppError(
          "unavailable",
          `Cannot open the database ${engine.address}: ${message || code}. Check DB_DSN.`,
        );
      }
      await sleep(250);
    }
  }
}
