import { expect, onTestFinished, test } from "vitest";
import { startService } from "../../test/service.ts";
import { startRedis } from "./redis-server.testing.ts";

test("replicas share the rate limit through Redis, and go on serving without it", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const settings = { CACHE_URL: redis.url, WEB_RATE_LIMIT: "2" };
  const [first, second] = [await startService({ settings }), await startService({ settings })];
  const responses = [await first.call("GET /"), await second.call("GET /"), await first.call("GET /")];
  await redis.stop();
  expect([...responses, await second.call("GET /")].map(({ status }) => status)).toEqual([200, 200, 429, 200]);
});
