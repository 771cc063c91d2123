import { once } from "node:events";
import { createRedisBackend } from "bullmq";
import type { Redis, RedisOptions } from "ioredis";
import { createRedisClient } from "../connections/redis-client.ts";
import { PATIENCE_MS, type QueueServer } from "./server.ts";

const RECONNECT_MS = 250;

export function redisServer(url: string): QueueServer {
  let isClosed = false;
  const open = (options: RedisOptions): Redis => {
    const client = createRedisClient(url, {
      lazyConnect: true,
      retryStrategy: () => (isClosed ? null : RECONNECT_MS), // BullMQ's copies of a client share it.
      ...options,
    });
    return client.on("error", () => {}); // Whoever is using it gets the error as well.
  };
  const producer = open({
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS,
  });
  const consumer = open({ maxRetriesPerRequest: null });

  let connecting: Promise<unknown> | undefined;
  return {
    address: new URL(url).host,
    backend: createRedisBackend,
    producer,
    consumer,
    async connect(): Promise<void> {
      if (producer.status === "ready") return;
      connecting ??= once(producer, "ready").finally(() => {
        connecting = undefined;
      });
      if (producer.status === "wait") producer.connect().catch(() => {}); // Its error event says more.
      await connecting;
    },
    ping: () => producer.ping(),
    disconnect(): void {
      isClosed = true;
      producer.disconnect();
      consumer.disconnect();
    },
  };
}
