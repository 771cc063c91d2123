import { expect, test, vi } from "vitest";
import { OpenProvider, tick } from "./open-provider.testing.ts";

const never = () => new Promise(() => {});

test("an ephemeral belongs to the open scope, or to the singleton that asked for it, or else to its caller", async () => {
  const provider = new OpenProvider();
  const closed: number[] = [];
  let count = 0;
  const getAFile = provider.add("getAFile", "ephemeral", () => ++count, { close: (file) => closed.push(file) });
  const getKeeper = provider.add("getKeeper", "singleton", getAFile);
  expect(getAFile()).toBe(1);
  expect(await provider.runInScope(() => [getKeeper(), getAFile()])).toEqual([2, 3]);
  expect(closed).toEqual([3]);
  await provider.close();
  expect(closed).toEqual([3, 2]);
});

test("a dependency that was not awaited, and so finished last, still closes last", async () => {
  const provider = new OpenProvider();
  const closed: string[] = [];
  const getSlow = provider.add("getSlow", "singleton", tick, { close: () => closed.push("slow") });
  const getHolder = provider.add("getHolder", "singleton", () => [getSlow()], { close: () => closed.push("holder") });
  void provider.add("getTop", "singleton", getHolder, { close: () => closed.push("top") })();
  await provider.close();
  expect(closed).toEqual(["top", "holder", "slow"]);
});

test("a getter that passes on another's disposable does not close it", async () => {
  const provider = new OpenProvider();
  const dispose = vi.fn();
  const getReal = provider.add("getReal", "singleton", () => ({ [Symbol.dispose]: dispose }));
  await provider.runInScope(provider.add("getAlias", "scoped", getReal));
  provider.add("getOtherAlias", "singleton", getReal)();
  expect(dispose).toHaveBeenCalledTimes(0);
  await provider.close();
  expect(dispose).toHaveBeenCalledTimes(1);
});

test("a closer may still use its dependencies", async () => {
  const provider = new OpenProvider();
  const getLog = provider.add("getLog", "scoped", (): string[] => []);
  const getUser = provider.add("getUser", "scoped", getLog, { close: () => tick().then(() => getLog().push("bye")) });
  expect(await provider.runInScope(getUser)).toEqual(["bye"]);
});

test("the deadline names what hung, and the rest is still closed", async () => {
  const provider = new OpenProvider();
  const close = vi.fn();
  const getLow = provider.add("getLow", "singleton", () => 1, { close });
  provider.add("getStuck", "singleton", getLow, { close: never })();
  void provider.runInBackground("nightly report", never);
  await expect(provider.close({ timeoutMs: 1 })).rejects.toThrow(
    "Closing failed. 1 open scope (nightly report): still pending after 1 ms; getStuck: still pending after 1 ms",
  );
  expect(close).toHaveBeenCalledTimes(1);
});

test("a scope closes under a deadline too", async () => {
  const provider = new OpenProvider();
  provider.closeTimeoutMs = 1;
  const getStuck = provider.add("getStuck", "scoped", () => 1, { close: never });
  await expect(provider.runInScope(getStuck)).rejects.toThrow("getStuck: still pending");
  expect(provider.openScopes).toBe(0);
});

test("an instance that arrives after the deadline is closed then", async () => {
  const provider = new OpenProvider();
  const close = vi.fn();
  let arrive!: (value: string) => void;
  const late = provider.add("getLate", "singleton", () => new Promise((resolve) => (arrive = resolve)), { close })();
  await expect(provider.close({ timeoutMs: 1 })).rejects.toThrow("building getLate: still pending");
  arrive("late");
  await expect(late).rejects.toThrow("getLate arrived after its owner had closed");
  expect(close.mock.calls).toEqual([["late"]]);
});

test("closing from inside a scope does not wait for that scope", async () => {
  const provider = new OpenProvider();
  await expect(provider.runInScope(() => provider.close())).resolves.toBeUndefined();
});
