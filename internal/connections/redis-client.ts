import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";

const LEAVE_REPLICA_EVERY_MS = 1000;

/**
 * A client that names its server in the TLS handshake, and reconnects when it finds itself on a replica. It then calls
 * `onReplica` with the time since it last did so.
 */
export function createRedisClient(
  url: string,
  options: Omit<RedisOptions, "replyMapping">,
  onReplica?: (sinceLastMs: number) => void,
): Redis {
  // After a failover the connection leads to a replica, while the address leads to the new primary, or soon will.
  let leftReplicaAt = -Infinity;
  const leaveReplica = (): boolean => {
    const sinceLastMs = performance.now() - leftReplicaAt;
    if (sinceLastMs < LEAVE_REPLICA_EVERY_MS) return false;
    leftReplicaAt = performance.now();
    onReplica?.(sinceLastMs);
    return true;
  };

  // Parsing lower-cases the scheme: ioredis would take "REDISS:" for a connection without TLS.
  const { href, hostname, protocol } = new URL(url);
  return new Redis(href, {
    protocol: 2, // Under protocol 3, a server's maintenance notice can stretch the timeouts.
    disconnectTimeout: 0,
    reconnectOnError: (error) => isFromReplica(error) && leaveReplica(),
    tls: protocol === "rediss:" ? { servername: serverNameOf(hostname) } : undefined,
    ...options,
  });
}

export function isFromReplica(error: Error): boolean {
  return /\bREADONLY\b/.test(error.message);
}

/** Hosted servers that share an address are told apart by this name (SNI). TLS allows no IP address there. */
function serverNameOf(hostname: string): string | undefined {
  const isAddress = hostname.startsWith("[") || isIP(hostname) !== 0;
  return isAddress ? undefined : hostname.replace(/\.$/, "");
}
