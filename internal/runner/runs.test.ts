import { once } from "node:events";
import { expect, test } from "vitest";
import { testProvider } from "../../test/service.ts";
import { ServiceProvider } from "../ioc/provider.ts";
import type { Run } from "./runs.ts";

const options = { kind: "message", name: "order" };

async function untilAborted({ signal }: Run) {
  await once(signal, "abort");
  signal.throwIfAborted();
}

test("each run has its own scope, and its id in every line", async () => {
  const { provider, logs } = testProvider();
  const [runs, logger] = [await provider.getRuns(), await provider.getLogger()];
  const ids: string[] = [];
  const work = (run: Run) => {
    ids.push(run.id);
    logger.info("Inside");
  };
  await Promise.all([runs.run(options, work), runs.run({ ...options, requestId: "cause" }, work)]);
  expect(new Set(ids).size).toBe(2);
  expect(logs.filter(({ msg }) => msg === "Inside")).toMatchObject([
    { message: "order", runId: ids[0], requestId: ids[0] },
    { message: "order", runId: ids[1], requestId: "cause" },
  ]);
  expect(provider.openScopes).toBe(0);
});

test("a time-out is a failure, and a stop is an interruption", async () => {
  const runs = await testProvider().provider.getRuns();
  const timedOut = await runs.run({ ...options, timeoutMs: 1 }, untilAborted);
  expect(timedOut).toMatchObject({ outcome: "failed", error: { message: "The run took longer than its 1 ms." } });

  const stopping = new AbortController();
  const running = runs.run({ ...options, signal: stopping.signal }, untilAborted);
  stopping.abort();
  expect(await running).toMatchObject({ outcome: "interrupted" });
});

test("a failed background job is logged with its name, and its caller sees the rejection", async () => {
  const { provider, logs } = testProvider();
  await expect(provider.runInBackground("report", () => Promise.reject(new Error("Lost")))).rejects.toThrow("Lost");
  await provider.getLogger();
  expect(logs).toMatchObject([{ job: "report", err: { message: "Lost" } }]);
});

test("a closer that fails does not turn finished work into a failure", async () => {
  class Leaky extends ServiceProvider {
    readonly getFile = this.scoped(() => "file", { close: () => Promise.reject(new Error("Stuck")) });
  }
  await using provider = new Leaky({}, { write: () => {} });
  const runs = await provider.getRuns();
  expect(await runs.run(options, provider.getFile)).toMatchObject({ outcome: "ok" });
});
