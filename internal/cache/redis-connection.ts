import { once } from "node:events";
import { Redis } from "ioredis";
import type { CacheLogger } from "./backend.ts";

const PATIENCE_MS = 500;

/**
 * Resolves when Redis is ready or the first attempt has failed, within a second either way. While Redis is away,
 * commands reject at once and the client keeps reconnecting. Close it with `disconnect()`.
 */
export async function connectRedis(url: string, logger: CacheLogger): Promise<Redis> {
  // Parsing lower-cases the scheme: ioredis would take "REDISS:" for a connection without TLS.
  const { href, host } = new URL(url);
  const redis = new Redis(href, {
    protocol: 2, // Under protocol 3, a server's maintenance notice can stretch the timeouts.
    connectTimeout: 4 * PATIENCE_MS,
    commandTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS, // Drops a silent connection, so that only the first commands wait for it.
    disconnectTimeout: 0,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  });

  let away = false;
  const reportOutage = (reason: string): void => {
    if (!away) logger.warn({ host, reason }, "Redis is away; carrying on without it until it is back");
    away = true;
  };
  // Only the message: the error of a refused login carries the password among its arguments.
  redis.on("error", (error) => reportOutage(error.message));
  redis.on("reconnecting", () => reportOutage("The connection closed"));
  redis.on("ready", () => (away = false));

  await once(redis, "ready", { signal: AbortSignal.timeout(2 * PATIENCE_MS) }).catch(() => reportOutage("No answer"));
  return redis;
}
