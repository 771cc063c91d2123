import { expect, test } from "vitest";
import { BaseProvider } from "./base-provider.ts";

class Provider extends BaseProvider {
  readonly closed: unknown[] = [];
  readonly getPool = this.singleton(async () => ({ size: 1 }), { close: (pool) => this.closed.push(pool) });
  readonly getFileFor = this.named((name) => ({ [Symbol.dispose]: () => this.closed.push(name) }));
  readonly getJob = this.scoped(async () => ({ pool: await this.getPool() }), { close: () => this.closed.push("job") });
}

function family() {
  const [parent, child] = [new Provider(), new Provider()];
  child.inherit(parent);
  return { parent, child };
}

test("a child shares its parent's long-lived instances, and closes only its own", async () => {
  const { parent, child } = family();
  expect((await child.runInScope(child.getJob)).pool).toBe(await parent.getPool());
  expect(child.getFileFor("a")).toBe(parent.getFileFor("a"));
  await child.close();
  expect([child.closed, parent.closed]).toEqual([["job"], []]);
  await parent.close();
  expect(parent.closed).toEqual(["a", { size: 1 }]);
});

test("an overridden getter is the child's own again", async () => {
  const { parent, child } = family();
  child.override("getPool", () => ({ size: 2 }));
  expect([await child.getPool(), await parent.getPool()]).toEqual([{ size: 2 }, { size: 1 }]);
  await child.close();
  expect(child.closed).toEqual([{ size: 2 }]);
});

test("a decorator wraps the parent's instance for the child alone, and is not closed", async () => {
  const { parent, child } = family();
  child.decorate("getPool", async (pool) => ({ size: (await pool).size + 10 }));
  expect([await child.getPool(), await parent.getPool()]).toEqual([{ size: 11 }, { size: 1 }]);
  await child.close();
  expect(child.closed).toEqual([]);
});

test("after a first use it is refused, and nothing is inherited", async () => {
  const [parent, child] = [new Provider(), new Provider()];
  child.getFileFor("a");
  expect(() => child.inherit(parent)).toThrow("getFileFor has been built already");
  expect(await child.getPool()).not.toBe(await parent.getPool());
});
