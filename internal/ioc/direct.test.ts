import { describe, expect, onTestFinished, test, vi } from "vitest";
import { OpenProvider, tick } from "./open-provider.testing.ts";

// Each factory here is plain at first, which earns it the direct way, and then changes its behaviour.
describe.each(["ephemeral", "scoped"] as const)("a warm %s getter", (lifetime) => {
  async function warmed() {
    const provider = new OpenProvider();
    const next: { inner: () => unknown; outer: (inner: unknown) => unknown } = { inner: () => ({}), outer: () => ({}) };
    const getInner = provider.add("getInner", lifetime, () => next.inner());
    const getOuter = provider.add("getOuter", lifetime, () => next.outer(getInner()));
    await provider.runInScope(getOuter);
    await provider.runInScope(getOuter);
    return { provider, next, getInner, getOuter };
  }

  test("names the path of a failure once, and retries", async () => {
    const { provider, next, getOuter } = await warmed();
    await provider.runInScope(() => {
      next.inner = () => {
        throw new RangeError("No.");
      };
      expect(getOuter).toThrow(RangeError);
      expect(getOuter).toThrow(/^No\. \(while building getOuter → getInner\)$/);
      next.inner = () => ({});
      expect(getOuter()).toEqual({});
    });
  });

  test("reports a cycle", async () => {
    const { provider, next, getOuter } = await warmed();
    next.inner = getOuter;
    await expect(provider.runInScope(getOuter)).rejects.toThrow("Dependency cycle: getOuter → getInner → getOuter.");
  });

  test("has a disposable closed, dependents first", async () => {
    const { provider, next, getOuter } = await warmed();
    const closed: string[] = [];
    next.inner = () => tick().then(() => ({ [Symbol.dispose]: () => closed.push("inner") }));
    next.outer = () => ({ [Symbol.dispose]: () => closed.push("outer") });
    await provider.runInScope(getOuter);
    expect(closed).toEqual(["outer", "inner"]);
  });

  test("reports a cycle that begins after an await", async () => {
    const { provider, next, getInner } = await warmed();
    next.inner = () => Promise.resolve().then(getInner);
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const outcome = provider.runInScope(getInner).catch((error) => error.message);
    await vi.runAllTimersAsync();
    expect(await outcome).toMatch(/^Dependency cycle: getInner → (… → )?getInner\./);
    await expect(provider.runInScope(getInner)).rejects.toThrow("Dependency cycle: getInner → getInner.");
  });

  test("shares a promise as its lifetime says", async () => {
    const { provider, next, getInner } = await warmed();
    next.inner = () => tick().then(() => ({}));
    const instances = await provider.runInScope(async () => [
      ...(await Promise.all([getInner(), getInner()])),
      await getInner(),
    ]);
    expect(new Set(instances).size).toBe(lifetime === "scoped" ? 1 : 3);
  });

  test("is still refused a scoped instance on behalf of a singleton", async () => {
    const { provider, next, getOuter } = await warmed();
    next.inner = provider.add("getUser", "scoped", () => ({}));
    const getKeeper = provider.add("getKeeper", "singleton", getOuter);
    await expect(provider.runInScope(getKeeper)).rejects.toThrow("kept for ever by the singleton getKeeper");
  });
});
