import { expect, test, vi } from "vitest";
import { countWarnings, describePool, handleBatch, Pool, PoolProvider, runJob } from "./lifetimes.ts";

test("the pool opens once, and ends with the provider", async () => {
  const provider = new PoolProvider();
  const [pool] = await Promise.all([provider.getPool(), provider.getPool()]);
  await provider.close();
  expect(pool.history).toEqual(["open", "end"]);
});

test("start builds the eager singleton", async () => {
  await using provider = new PoolProvider();
  const openPool = vi.fn(async () => new Pool());
  provider.override("getPool", openPool);
  await provider.start();
  expect(openPool).toHaveBeenCalledOnce();
});

test("sub-requests share their request's connection, but not their warnings", async () => {
  await using provider = new PoolProvider();
  expect(await handleBatch(provider, ["", "b"])).toEqual(["connection 1, warnings: 1", "connection 1, warnings: 0"]);
  expect(await handleBatch(provider, ["c"])).toEqual(["connection 2, warnings: 0"]);
  expect((await provider.getPool()).history).toEqual(["open", "acquire 1", "release 1", "acquire 2", "release 2"]);
});

test("peek answers inside and outside a scope", async () => {
  await using provider = new PoolProvider();
  expect(countWarnings(provider)).toBe(0);
  await provider.runInScope(() => {
    provider.getWarnings().push("late");
    expect(countWarnings(provider)).toBe(1);
  });
});

test("a failed build becomes a value, and the next call tries again", async () => {
  await using provider = new PoolProvider();
  provider.override("getPool", vi.fn(async () => new Pool()).mockRejectedValueOnce(new Error("Refused.")));
  expect([await describePool(provider), await describePool(provider)]).toEqual(["down", "up"]);
});

test("each child has its own singletons, and leaves its parent's open", async () => {
  await using parent = new PoolProvider();
  expect([await runJob(parent), await runJob(parent)]).toEqual([1, 2]);
  expect((await parent.getPool()).history).toEqual(["open", "acquire 1", "release 1", "acquire 2", "release 2"]);
});
