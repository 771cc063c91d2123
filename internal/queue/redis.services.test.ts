import { randomUUID } from "node:crypto";
import { afterAll } from "vitest";
import { startRedis } from "../cache/redis-server.testing.ts";
import { testServer } from "./queue.testing.ts";

const redis = await startRedis();
afterAll(() => redis.stop());

testServer({ ...redis, emptyQueue: async () => ({ QUEUE_URL: redis.url, QUEUE_NAME: randomUUID() }) });
