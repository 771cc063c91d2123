import { once } from "node:events";
import type { Redis } from "ioredis";
import { maskSecrets } from "../app/safe-error.ts";
import { createRedisClient } from "../connections/redis-client.ts";
import type { CacheLogger } from "./backend.ts";

const RECONNECT_EVERY_MS = 1000;
const SAME_FAILOVER_MS = 10 * 60_000;

/**
 * Resolves when Redis is ready or the first attempt has failed, within twice `timeoutMs` either way. While Redis is away,
 * commands reject at once and the client keeps reconnecting. Close it with `disconnect()`.
 */
export async function connectRedis(url: string, logger: CacheLogger, timeoutMs = 500): Promise<Redis> {
  const { host } = new URL(url);
  let isAway = false;
  const reportReplica = (sinceLastMs: number): void => {
    if (sinceLastMs > SAME_FAILOVER_MS) logger.warn({ host }, "Redis is read-only; reconnecting to find the primary");
    isAway = true; // The closing that follows is no news.
  };
  const options = {
    connectTimeout: 4 * timeoutMs,
    commandTimeout: timeoutMs,
    socketTimeout: timeoutMs, // Drops a silent connection, so that only the first commands wait for it.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    retryStrategy: (attempt: number) => Math.min(attempt * 100, RECONNECT_EVERY_MS),
  };
  const redis = createRedisClient(url, options, reportReplica);

  const reportOutage = (reason: string): void => {
    if (!isAway) logger.warn({ host, reason }, "Redis is away; carrying on without it until it is back");
    isAway = true;
  };
  // Only the message: the error of a refused login carries the password among its arguments.
  redis.on("error", (error) => reportOutage(maskSecrets(error.message)));
  redis.on("reconnecting", () => reportOutage("The connection closed"));
  redis.on("ready", () => {
    isAway = false;
  });

  await once(redis, "ready", { signal: AbortSignal.timeout(2 * timeoutMs) }).catch(() => reportOutage("No answer"));
  return redis;
}
