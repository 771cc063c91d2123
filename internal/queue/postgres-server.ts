import { Socket } from "node:net";
import { createPostgresBackend, runMigrations } from "bullmq";
import pg from "pg";
import { PATIENCE_MS, type QueueServer } from "./server.ts";

/** BullMQ keeps its tables here, and expects every connection to look here. */
const SCHEMA = "bullmq";
/** A worker keeps one of them for listening. */
const POOL_SIZE = 5;

export function postgresServer(url: URL): QueueServer {
  const address = new URL(url);
  address.searchParams.set("uselibpqcompat", "true"); // Gives sslmode the meanings that PostgreSQL documents.
  address.searchParams.set("options", `${url.searchParams.get("options") ?? ""} -c search_path=${SCHEMA}`.trim());

  const sockets = new Set<Socket>();
  const pool = new pg.Pool({
    connectionString: address.href,
    max: POOL_SIZE,
    connectionTimeoutMillis: PATIENCE_MS,
    query_timeout: 6 * PATIENCE_MS, // Frees the connections to a server that has gone silent.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    stream(): Socket {
      const socket = new Socket();
      sockets.add(socket);
      return socket.once("close", () => sockets.delete(socket));
    },
  });
  // Unheard, these events would end the process. Any query on a lost connection fails by itself.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));

  const migrate = async (): Promise<void> => {
    const client = await pool.connect();
    try {
      await runMigrations(client, SCHEMA);
    } finally {
      client.release(true);
    }
  };
  let migrated: Promise<void> | undefined;
  // BullMQ's classes take their backend as a type parameter. They have the same methods on both, so one type serves.
  const backend = createPostgresBackend as unknown as QueueServer["backend"];
  const connection = pool as unknown as QueueServer["producer"];
  return {
    backend,
    producer: connection,
    consumer: connection,
    connect(): Promise<void> {
      migrated ??= migrate().catch((error: unknown) => {
        migrated = undefined;
        throw error;
      });
      return migrated;
    },
    ping: () => pool.query("select 1"),
    disconnect(): void {
      pool.end().catch(() => {});
      for (const socket of sockets) socket.destroy();
    },
  };
}
