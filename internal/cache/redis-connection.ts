import { once } from "node:events";
import { isIP } from "node:net";
import { Redis } from "ioredis";
import { maskSecrets } from "../app/safe-error.ts";
import type { CacheLogger } from "./backend.ts";

const PATIENCE_MS = 500;
const RECONNECT_EVERY_MS = 1000;
const SAME_FAILOVER_MS = 10 * 60_000;

/**
 * Resolves when Redis is ready or the first attempt has failed, within a second either way. While Redis is away,
 * commands reject at once and the client keeps reconnecting. Close it with `disconnect()`.
 */
export async function connectRedis(url: string, logger: CacheLogger): Promise<Redis> {
  // Parsing lower-cases the scheme: ioredis would take "REDISS:" for a connection without TLS.
  const { href, host, hostname, protocol } = new URL(url);
  const redis = new Redis(href, {
    protocol: 2, // Under protocol 3, a server's maintenance notice can stretch the timeouts.
    connectTimeout: 4 * PATIENCE_MS,
    commandTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS, // Drops a silent connection, so that only the first commands wait for it.
    disconnectTimeout: 0,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    retryStrategy: (attempt) => Math.min(attempt * 100, RECONNECT_EVERY_MS),
    reconnectOnError: (error) => /\bREADONLY\b/.test(error.message) && leaveReplica(),
    tls: protocol === "rediss:" ? { servername: serverNameOf(hostname) } : undefined,
  });

  let isAway = false;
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

  // After a failover the connection leads to a replica, while the address leads to the new primary, or soon will.
  let leftReplicaAt = -Infinity;
  const leaveReplica = (): boolean => {
    const sinceLastMs = performance.now() - leftReplicaAt;
    if (sinceLastMs < RECONNECT_EVERY_MS) return false;
    if (sinceLastMs > SAME_FAILOVER_MS) logger.warn({ host }, "Redis is read-only; reconnecting to find the primary");
    leftReplicaAt = performance.now();
    isAway = true; // The closing that follows is no news.
    return true;
  };

  await once(redis, "ready", { signal: AbortSignal.timeout(2 * PATIENCE_MS) }).catch(() => reportOutage("No answer"));
  return redis;
}

/** Hosted servers that share an address are told apart by this name (SNI). TLS allows no IP address there. */
function serverNameOf(hostname: string): string | undefined {
  const isAddress = hostname.startsWith("[") || isIP(hostname) !== 0;
  return isAddress ? undefined : hostname.replace(/\.$/, "");
}
