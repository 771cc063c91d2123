import { expect, onTestFinished, test, vi } from "vitest";
import { BaseProvider } from "./base-provider.ts";
import { messageOf } from "./errors.ts";
import { OpenProvider, tick } from "./open-provider.testing.ts";

const failure = new Error("No\ndisk.");
const fail = () => Promise.reject(failure);

function spyOnConsole() {
  const spy = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

class Logging extends BaseProvider {
  readonly getLog = this.singleton((): unknown[] => []);

  protected override onBackgroundFailure(name: string, error: unknown) {
    this.getLog().push([name, error]);
  }
}

test("a failed job that nobody awaits is one line on the console, and no unhandled rejection", async () => {
  const printed = spyOnConsole();
  void new BaseProvider().runInBackground("report", fail);
  await tick();
  expect(printed.mock.calls).toEqual([['Background job "report" failed: "No\\ndisk."']]);
});

test("a subclass may log the failure, and the caller still sees the rejection", async () => {
  const provider = new Logging();
  await expect(provider.runInBackground("report", fail)).rejects.toBe(failure);
  expect(provider.getLog()).toEqual([["report", failure]]);
});

test("when the logger has closed, the failure goes to the console", async () => {
  const printed = spyOnConsole();
  const provider = new Logging();
  await provider.close();
  await expect(provider.runInBackground("late", () => {})).rejects.toThrow("The provider has closed");
  expect(printed).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('"late" failed'));
});

test("a job that fails while the provider is closing is logged once, before the logger closes", async () => {
  const provider = new Logging();
  const log = provider.getLog();
  void provider.runInBackground("report", () => tick().then(fail));
  await provider.close();
  expect(log).toEqual([["report", failure]]);
});

test("a factory's timer that calls its getter is told to use runInBackground, which works", async () => {
  const provider = new OpenProvider();
  const calls: Promise<unknown>[] = [];
  const getPool: () => Promise<string> = provider.add("getPool", "singleton", async () => {
    calls.push(tick().then(getPool).catch(messageOf));
    calls.push(tick().then(() => provider.runInBackground("refresh", getPool)));
    await tick().then(tick);
    return "pool";
  });
  await getPool();
  expect(await Promise.all(calls)).toEqual([expect.stringContaining("inside runInBackground()"), "pool"]);
});

test("a job that a factory starts at once waits for that factory, if it is async", async () => {
  const provider = new (class extends Logging {
    job: Promise<unknown> | undefined;
    readonly getPool: () => Promise<string> = this.singleton(async () => {
      this.job = this.runInBackground("warm up", this.getPool);
      return "pool";
    });
    readonly getSync: () => void = this.singleton(() => {
      this.job = this.runInBackground("warm up", this.getSync);
    });
  })();
  await provider.getPool();
  expect(await provider.job).toBe("pool");
  provider.getSync();
  await expect(provider.job).rejects.toThrow("getSync was called before its own factory had returned");
});
