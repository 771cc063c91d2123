import { describe, expect, test, vi } from "vitest";
import { BaseProvider } from "./base-provider.ts";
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

test.each(["a build", "a closer"])("background work that %s starts during closing is waited for", async (starter) => {
  const provider = new OpenProvider();
  const events: string[] = [];
  const getDatabase = provider.add("getDatabase", "singleton", () => 1, { close: () => events.push("closed") });
  const work = () => tick().then(() => events.push(`used ${getDatabase()}`));
  const startIf = (name: string) => void (name === starter && provider.runInBackground("job", work));
  const build = async () => (getDatabase(), await tick(), startIf("a build"));
  void provider.add("getWorker", "singleton", build, { close: () => startIf("a closer") })();
  await provider.close();
  expect(events).toEqual(["used 1", "closed"]);
});

test("background work that keeps renewing itself holds closing only until the deadline", async () => {
  const provider = new OpenProvider();
  const getDatabase = provider.add("getDatabase", "singleton", () => 1, { close: () => {} });
  vi.spyOn(provider as never as { onBackgroundFailure(): void }, "onBackgroundFailure").mockReturnValue();
  const renew = (): unknown => provider.runInBackground("job", tick).then(renew, () => {});
  getDatabase();
  renew();
  await provider.close({ timeoutMs: 20 }).catch(() => {});
  expect(getDatabase).toThrow("after its provider closed");
});

test("a scope closes nothing under the scopes inside it", async () => {
  const provider = new OpenProvider();
  const events: string[] = [];
  const getConnection = provider.add("getConnection", "scoped", () => 1, { close: () => events.push("closed") });
  const slow = () => tick().then(() => events.push("inner done"));
  await provider.runInScope(() => {
    getConnection();
    return provider.runInScope(() => void provider.runInScope(slow));
  });
  expect(events).toEqual(["inner done", "closed"]);
});

test.each(["singleton", "named"] as const)("a failed %s's ephemerals are closed, late ones too", async (lifetime) => {
  const provider = new OpenProvider();
  let open = 0;
  const close = () => open--;
  const getAFile = provider.add("getAFile", "ephemeral", () => open++, { close });
  const getALateFile = provider.add("getALateFile", "ephemeral", () => tick().then(() => open++), { close });
  const get = provider.add("get", lifetime, () => (getAFile(), Promise.all([getALateFile(), Promise.reject("no")])));
  for (const _ of [1, 2, 3]) await expect(get()).rejects.toBe("no");
  await tick().then(tick);
  expect(open).toBe(0);
  await provider.close();
  expect(open).toBe(0);
});

test("a provided instance is not closed by a getter that passes it on", async () => {
  const dispose = vi.fn<() => void>();
  const provider = new (class extends OpenProvider {
    readonly getGiven = this.scoped(() => ({}));
    readonly getAlias = this.scoped(() => this.getGiven());
  })();
  await provider.runInScope(() => (provider.getGiven.provide({ [Symbol.dispose]: dispose }), provider.getAlias()));
  expect(dispose).not.toHaveBeenCalled();
});

test("closing can be given all the time in the world", async () => {
  const provider = new OpenProvider();
  provider.add("getSlow", "singleton", () => 1, { close: () => new Promise((done) => setTimeout(done, 20)) })();
  await expect(provider.close({ timeoutMs: Infinity })).resolves.toBeUndefined();
});

test("a scope whose start throws is closed", async () => {
  const provider = new OpenProvider();
  const close = vi.fn();
  const getFile = provider.add("getFile", "scoped", () => 1, { close });
  const start = () => {
    getFile();
    throw new Error("No start.");
  };
  expect(() => provider.openScope(start)).toThrow("No start.");
  await provider.close();
  expect([close.mock.calls, provider.openScopes]).toEqual([[[1]], 0]);
});

class Pooled extends BaseProvider {
  readonly dispose = vi.fn<() => void>();
  readonly connection = { [Symbol.dispose]: this.dispose };
  readonly getAConnection = this.ephemeral(() => this.connection);
  readonly getGiven = this.scoped(() => ({}));
  readonly getUnclosed = this.scoped(() => this.connection, { close: () => {} });
}

test.each<[string, (provider: Pooled) => unknown]>([
  ["fetched outside a scope", (provider) => provider.getAConnection()],
  ["provided", (provider) => provider.runInScope(() => provider.getGiven.provide(provider.connection))],
  ["closed by an option", (provider) => provider.runInScope(provider.getUnclosed)],
])("a pooled disposable that was once %s is disposed by each later scope", async (_how, useOnce) => {
  const provider = new Pooled();
  await useOnce(provider);
  expect(provider.dispose).toHaveBeenCalledTimes(0);
  await provider.runInScope(provider.getAConnection);
  await provider.runInScope(provider.getAConnection);
  expect(provider.dispose).toHaveBeenCalledTimes(2);
});

describe.each(["singleton", "named", "scoped"] as const)("a %s's closer", (lifetime) => {
  const buildAndClose = (provider: OpenProvider, work: () => unknown) =>
    provider.runInScope(work).then(() => provider.close());

  test.each(["getLog", "getAlias"] as const)("is refused %s once that is closed", async (name) => {
    const provider = new OpenProvider();
    const getLog = provider.add("getLog", lifetime, () => ({ [Symbol.dispose]: () => {} }));
    const getters = { getLog, getAlias: provider.add("getAlias", lifetime, getLog) };
    const getMailer = provider.add("getMailer", lifetime, () => 1, { close: getters[name] });
    const work = () => [getMailer, getters[name], getters[name]].map((get) => get());
    await expect(buildAndClose(provider, work)).rejects.toThrow(
      new RegExp(`${name}\\S* is closed already, and was asked for while closing getMailer`),
    );
  });

  test("may build something, which then closes before its dependencies", async () => {
    const provider = new OpenProvider();
    const closed: unknown[] = [];
    const close = (name: unknown) => closed.push(name);
    const getLog = provider.add("getLog", lifetime, () => "log", { close });
    const getFarewell = provider.add("getFarewell", lifetime, () => `farewell to ${getLog()}`, { close });
    await buildAndClose(provider, provider.add("getMailer", lifetime, getLog, { close: getFarewell }));
    expect(closed).toEqual(["farewell to log", "log"]);
  });

  test("may throw a value that cannot become text", async () => {
    const provider = new OpenProvider();
    const close = vi.fn();
    const odd = Object.create(null);
    const getLow = provider.add("getLow", lifetime, () => 1, { close });
    const getOdd = provider.add("getOdd", lifetime, getLow, { close: () => Promise.reject(odd) });
    await expect(buildAndClose(provider, getOdd)).rejects.toMatchObject({ errors: [odd] });
    expect(close).toHaveBeenCalledTimes(1);
  });
});

test("a chain of 20,000 names is closed, dependents first", async () => {
  const closed: number[] = [];
  const provider = new (class extends BaseProvider {
    readonly getLinkFor: (name: string) => number = this.named(
      (name) => (name === "0" ? 0 : this.getLinkFor(String(Number(name) - 1)) + 1),
      { close: (link) => closed.push(link) },
    );
  })();
  const links = Array.from({ length: 20_000 }, (_, index) => provider.getLinkFor(String(index)));
  await provider.close({ timeoutMs: Infinity });
  expect(closed.join()).toBe(links.reverse().join());
});

test("closers that keep building end at the deadline, and the rest is closed", async () => {
  const provider = new (class extends OpenProvider {
    readonly getNextFor: (name: string) => number = this.named(Number, {
      close: (count) => this.getNextFor(String(count + 1)),
    });
    readonly getAnother: () => number = this.ephemeral(() => 1, { close: () => this.getAnother() });
  })();
  const close = vi.fn();
  provider.add("getLow", "singleton", () => 1, { close })();
  provider.getNextFor("0");
  provider.closeTimeoutMs = 10;
  await expect(provider.runInScope(provider.getAnother)).rejects.toThrow(
    "getAnother: built while closing, after 10 ms",
  );
  await expect(provider.close()).rejects.toThrow(/getNextFor\("\d+"\): built while closing, after 10 ms/);
  expect(close).toHaveBeenCalledTimes(1);
});

test("two scopes may both await closing, which still waits for a third", async () => {
  const provider = new OpenProvider();
  const events: string[] = [];
  provider.add("getLow", "singleton", () => 1, { close: () => events.push("closed") })();
  const closeSoon = () => tick().then(() => provider.close());
  await Promise.all([
    provider.runInScope(closeSoon),
    provider.runInScope(() => provider.runInScope(closeSoon)),
    provider.runInScope(async () => {
      await tick().then(tick).then(tick);
      events.push("third");
    }),
  ]);
  expect(events).toEqual(["third", "closed"]);
});
