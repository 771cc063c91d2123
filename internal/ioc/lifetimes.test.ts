import { describe, expect, test, vi } from "vitest";
import { BaseProvider } from "./base-provider.ts";
import { CycleError, WiringError } from "./errors.ts";
import { LIFETIMES, OpenProvider, tick } from "./open-provider.testing.ts";

class Broken extends Error {}

const cases = LIFETIMES.flatMap((lifetime) => [false, true].map((isAsync) => ({ lifetime, isAsync })));

describe.each(cases)("$lifetime, async: $isAsync", ({ lifetime, isAsync }) => {
  const styled = (work: () => unknown) => (isAsync ? () => tick().then(work) : work);
  const label = (name: string) => (lifetime === "named" ? `${name}("x")` : name);
  const isShared = lifetime !== "ephemeral";
  const failureOf = (provider: OpenProvider, getter: () => unknown) =>
    provider.runInScope(getter).then(
      () => expect.unreachable(),
      (error) => error,
    );

  test("builds nothing until asked, and memoizes even undefined", async () => {
    const provider = new OpenProvider();
    const factory = vi.fn(() => undefined);
    const get = provider.add("getA", lifetime, styled(factory));
    expect(factory).toHaveBeenCalledTimes(0);
    await provider.runInScope(async () => {
      expect(get() instanceof Promise).toBe(isAsync);
      expect(await Promise.all([get(), get()])).toEqual([undefined, undefined]);
      await get();
    });
    expect(factory).toHaveBeenCalledTimes(isShared ? 1 : 4);
  });

  test("a failure keeps its class, names its path once, and is retried", async () => {
    const provider = new OpenProvider();
    let isBroken = true;
    const leaf = () => {
      if (isBroken) throw new Broken("No disk.");
      return "mended";
    };
    const getLeaf = provider.add("getLeaf", lifetime, styled(leaf));
    const getTop = provider.add("getTop", lifetime, styled(getLeaf));
    await provider.runInScope(async () => {
      for (const outcome of await Promise.allSettled([1, 2].map(async () => getTop()))) {
        const error = (outcome as PromiseRejectedResult).reason;
        expect(error).toBeInstanceOf(Broken);
        expect(error.message).toBe(`No disk. (while building ${label("getTop")} → ${label("getLeaf")})`);
        expect(error.stack).toContain(error.message);
        expect(error.dependencyPath).toEqual([label("getTop"), label("getLeaf")]);
      }
      isBroken = false;
      expect(await getTop()).toBe("mended");
    });
  });

  test("a cycle is an error with its path, on the first call and on later ones", async () => {
    const provider = new OpenProvider();
    let isCyclic = false;
    const getA: () => unknown = provider.add(
      "getA",
      lifetime,
      styled(() => getB()),
    );
    const getB = provider.add(
      "getB",
      lifetime,
      styled(() => (isCyclic ? getA() : 1)),
    );
    if (lifetime === "ephemeral" || lifetime === "scoped") await provider.runInScope(getA);
    isCyclic = true;
    const error = await failureOf(provider, getA);
    expect(error).toBeInstanceOf(CycleError);
    expect(error.message).toContain(`: ${label("getA")} → ${label("getB")} → ${label("getA")}.`);
  });

  test("a cycle entered from every side at once fails them all", async () => {
    const provider = new OpenProvider();
    const ring: (() => unknown)[] = [0, 1, 2].map((n) =>
      provider.add(
        `get${n}`,
        lifetime,
        styled(() => ring[(n + 1) % 3]!()),
      ),
    );
    const results = await provider.runInScope(() => Promise.allSettled(ring.map(async (get) => get())));
    expect(results.map((result) => result.status === "rejected" && result.reason instanceof CycleError)).toEqual([
      true,
      true,
      true,
    ]);
  });

  test("a diamond is no cycle", async () => {
    const provider = new OpenProvider();
    const getBase = provider.add(
      "getBase",
      lifetime,
      styled(() => 1),
    );
    const sides = ["getLeft", "getRight"].map((name) => provider.add(name, lifetime, styled(getBase)));
    const getTop = provider.add(
      "getTop",
      lifetime,
      styled(() => Promise.all(sides.map(async (side) => side()))),
    );
    expect(await provider.runInScope(getTop)).toEqual([1, 1]);
  });

  test("closes what was built once, dependents first, past failures", async () => {
    const provider = new OpenProvider();
    const closed: unknown[] = [];
    const close = async (name: unknown) => {
      await tick();
      closed.push(name);
      if (name !== "low") throw new Broken(`${String(name)} is stuck`);
    };
    const after = (dependency: () => unknown, name: string): (() => unknown) =>
      isAsync ? async () => (await dependency(), name) : () => (dependency(), name);
    const getLow = provider.add(
      "getLow",
      lifetime,
      styled(() => "low"),
      { close },
    );
    const getMid = provider.add("getMid", lifetime, after(getLow, "mid"), { close });
    const getTop = provider.add("getTop", lifetime, after(getMid, "top"), { close });
    provider.add("getUnused", lifetime, () => "unused", { close });
    const error = await provider
      .runInScope(getTop)
      .then(() => Promise.all([provider.close(), provider.close()]))
      .catch((e) => e);
    expect(closed).toEqual(["top", "mid", "low"]);
    expect(error.errors).toEqual([new Broken("top is stuck"), new Broken("mid is stuck")]);
    expect(error.message).toBe(`Closing failed. ${label("getTop")}: top is stuck; ${label("getMid")}: mid is stuck`);
  });

  test("honours both dispose symbols", async () => {
    const provider = new OpenProvider();
    const dispose = vi.fn();
    const getters = [Symbol.dispose, Symbol.asyncDispose].map((symbol, n) =>
      provider.add(
        `get${n}`,
        lifetime,
        styled(() => ({ [symbol]: dispose })),
      ),
    );
    await provider.runInScope(() => getters.map((get) => get())); // Not awaited: async ones are still being built.
    await provider[Symbol.asyncDispose]();
    expect(dispose).toHaveBeenCalledTimes(2);
  });

  test("an override reaches dependents and keeps the lifetime, decorate wraps it, and too late is refused", async () => {
    const provider = new OpenProvider() as OpenProvider & { getLow: () => unknown };
    const getLow = provider.add(
      "getLow",
      lifetime,
      styled(() => "real"),
    );
    const getTop = provider.add("getTop", lifetime, styled(getLow));
    const fake = vi.fn(styled(() => "fake"));
    provider.override("getLow", fake);
    provider.decorate("getLow", (previous) =>
      previous instanceof Promise ? previous.then((text) => [text]) : [previous],
    );
    expect(await provider.runInScope(async () => [await getTop(), await getLow()])).toEqual([["fake"], ["fake"]]);
    expect(fake).toHaveBeenCalledTimes(isShared ? 1 : 2);
    expect(() => provider.override("getLow", fake)).toThrow("getLow has been built already");
    expect(() => provider.decorate("getLow", fake)).toThrow(WiringError);
  });

  test("a scoped instance may be read by short-lived factories only, also indirectly", async () => {
    const provider = new OpenProvider();
    const getUser = provider.add("getUser", "scoped", () => "user");
    const getHelper = provider.add("getHelper", "ephemeral", styled(getUser));
    const getKeeper = provider.add("getKeeper", lifetime, styled(getHelper));
    await provider.runInScope(async () => {
      await getHelper(); // Both are warm by now.
      const outcome = await (async () => getKeeper())().catch((error) => error.message);
      if (lifetime === "ephemeral" || lifetime === "scoped") expect(outcome).toBe("user");
      else {
        expect(outcome).toContain(
          `The scoped getUser would be kept for ever by the ${lifetime} ${label("getKeeper")}.`,
        );
      }
    });
  });

  test("is refused after the provider has closed", async () => {
    const provider = new OpenProvider();
    const get = provider.add(
      "getA",
      lifetime,
      styled(() => 1),
    );
    await provider.runInScope(get);
    await provider.close();
    expect(get).toThrow(WiringError);
    await expect(provider.runInScope(get)).rejects.toThrow("The provider has closed");
  });
});

test("a failure that several dependents wait for reaches them all, with one path", async () => {
  const provider = new OpenProvider();
  const getBase = provider.add("getBase", "singleton", () => tick().then(() => Promise.reject(new Broken("Down."))));
  const sides = ["getLeft", "getRight"].map((name) => provider.add(name, "singleton", async () => getBase()));
  const [left, right] = await Promise.all(sides.map((side) => side().catch((error) => error)));
  expect(left).toBe(right);
  expect(left.message).toBe("Down. (while building getLeft → getBase)");
});

test("an error object that is thrown again gets the new path in place of the old", () => {
  const provider = new OpenProvider();
  const error = new Broken("Down.");
  const getBase = provider.add("getBase", "singleton", () => {
    throw error;
  });
  expect(provider.add("getTop", "singleton", getBase)).toThrow(/^Down\. \(while building getTop → getBase\)$/);
  expect(getBase).toThrow(/^Down\. \(while building getBase\)$/);
});

test.each(["text", undefined, Object.freeze(new Broken("Frozen."))])(
  "what a factory throws passes through: %s",
  async (thrown) => {
    const get = new OpenProvider().add("getA", "singleton", () => Promise.reject(thrown));
    await expect(get()).rejects.toBe(thrown);
  },
);

class Recursive extends BaseProvider {
  readonly getPathFor: (name: string) => string = this.named(
    (name) => (name.length > 1 ? `${this.getPathFor(name.slice(1))}/${name}` : name),
    { maxNames: 3 },
  );
  readonly getATree: (depth: number) => number = this.ephemeral((depth) =>
    depth === 0 ? 1 : 2 * this.getATree(depth - 1),
  );
  readonly getNumberFor = this.named((name) => BigInt(name), { maxNames: 1 });
}

test("a name may use another name, up to the most names, and none is evicted", () => {
  const { getPathFor } = new Recursive();
  expect(getPathFor("abc")).toBe("c/bc/abc");
  expect(() => getPathFor("d")).toThrow("getPathFor holds its 3 names and refuses more");
  expect(getPathFor("bc")).toBe("c/bc");
});

test("a name that failed takes no room", () => {
  const { getNumberFor } = new Recursive();
  expect(() => getNumberFor("one")).toThrow(SyntaxError);
  expect(getNumberFor("1")).toBe(1n);
});

test("an ephemeral may recurse with other arguments, but not for ever", () => {
  const { getATree } = new Recursive();
  expect(getATree(10)).toBe(1024);
  expect(() => getATree(-1)).toThrow("Getters are nested over 500 deep at getATree");
});

test.each(LIFETIMES)("a %s is retried after an error whose message is no text", async (lifetime) => {
  const provider = new OpenProvider();
  const odd = Object.assign(new Error(), { message: { code: 503 } });
  let calls = 0;
  const get = provider.add("get", lifetime, () => {
    if (calls++ === 0) throw odd;
    return "built";
  });
  await provider.runInScope(async () => {
    await expect(Promise.resolve().then(get)).rejects.toBe(odd);
    expect(get()).toBe("built");
  });
});

class Greeter extends BaseProvider {
  readonly getWord = this.singleton(() => "real");
  readonly getGreetingFor = this.named(async (name) => `Hello, ${name}`);
}

test("decorators stay around a later override, in their order", () => {
  const provider = new Greeter();
  provider.override("getWord", () => "first");
  provider.decorate("getWord", (word) => `(${word})`);
  provider.decorate("getWord", (word) => `[${word}]`);
  provider.override("getWord", () => "second");
  expect(provider.getWord()).toBe("[(second)]");
});

test("an async getter stays async when its override returns a plain value", async () => {
  const provider = new Greeter();
  provider.override("getGreetingFor", (name) => `Hi, ${name}`);
  provider.decorate("getGreetingFor", (greeting) => greeting.then((text) => `${text}!`));
  await expect(provider.getGreetingFor("you")).resolves.toBe("Hi, you!");
});
