import { Socket } from "node:net";
import pg from "pg";
import { ChannelBoundClient } from "./channel-binding.ts";
import type { PostgresConfig } from "./config.ts";
import type { Target } from "./dsn.ts";
import { classify } from "./errors.ts";
import { parserOf } from "./values.ts";

/** How long closing waits for statements to end and for the server to hang up. */
const CLOSE_GRACE_MS = 1000;
const CANCEL_REQUEST_CODE = 80_877_102;
const NOT_AUTHORIZED = "28000";

/** `pg`'s pool, which adapts to what the server refuses, and closes promptly whatever the server does. */
export class Pool {
  readonly #pool: pg.Pool;
  readonly #sockets = new Set<Socket>();

  constructor(
    private readonly target: Target,
    config: PostgresConfig,
  ) {
    this.#pool = new pg.Pool({
      connectionString: target.connectionString,
      ssl: target.triesPlainFirst ? false : target.ssl,
      enableChannelBinding: target.channelBinding !== "disable",
      Client: target.channelBinding === "require" ? ChannelBoundClient : pg.Client,
      stream: () => this.#newSocket(),
      max: config.poolSize,
      connectionTimeoutMillis: config.connectTimeoutMs,
      statement_timeout: config.statementTimeoutMs,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      types: { getTypeParser: parserOf as typeof pg.types.getTypeParser },
    });
    // Unheard, these events would end the process. The pool drops the connection, and any query on it fails by itself.
    this.#pool.on("error", () => {});
    this.#pool.on("connect", (client) => client.on("error", () => {}));
  }

  get size(): { total: number; idle: number; waiting: number } {
    return { total: this.#pool.totalCount, idle: this.#pool.idleCount, waiting: this.#pool.waitingCount };
  }

  async connect(): Promise<pg.PoolClient> {
    const { options } = this.#pool;
    for (;;) {
      const { ssl, statement_timeout } = options;
      try {
        return await this.#pool.connect();
      } catch (error) {
        this.#adaptTo(error);
        const isWorthRetrying = options.ssl !== ssl || options.statement_timeout !== statement_timeout;
        if (!isWorthRetrying) throw classify(error);
      }
    }
  }

  /** Asks the server, over a connection of its own, to stop the client's statement. A pooler passes that on. */
  cancel(client: pg.PoolClient): void {
    const { host, port, processID, secretKey } = client as unknown as pg.Client &
      Record<"processID" | "secretKey", number>;
    const request = Buffer.alloc(16);
    for (const [index, number] of [request.length, CANCEL_REQUEST_CODE, processID, secretKey].entries()) {
      request.writeInt32BE(number, index * 4);
    }
    const socket = this.#newSocket();
    socket.on("error", () => {}); // The statement's own time-out follows.
    socket.setTimeout(CLOSE_GRACE_MS, () => socket.destroy());
    socket.connect(host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port });
    socket.resume().write(request);
  }

  async close(): Promise<void> {
    this.#pool.end(() => {}); // Its own end never comes while a frozen server holds a statement.
    const closed = [...this.#sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve)));
    const timer = setTimeout(() => {
      for (const socket of this.#sockets) socket.destroy();
    }, CLOSE_GRACE_MS);
    await Promise.all(closed);
    clearTimeout(timer);
  }

  #adaptTo(error: unknown): void {
    if (!(error instanceof pg.DatabaseError)) return;
    const { options } = this.#pool;
    // A pooler such as PgBouncer refuses the setting. Slow statements are then cancelled from here.
    if (/unsupported startup parameter.*statement_timeout/i.test(error.message)) options.statement_timeout = false;
    const wantsTls = error.code === NOT_AUTHORIZED || /SSL required/i.test(error.message);
    if (wantsTls && this.target.triesPlainFirst) options.ssl = this.target.ssl;
  }

  #newSocket(): Socket {
    const socket = new Socket();
    this.#sockets.add(socket);
    return socket.once("close", () => this.#sockets.delete(socket));
  }
}
