import { expect, onTestFinished, test, vi } from "vitest";
import { BaseProvider } from "./base-provider.ts";
import { tick } from "./open-provider.testing.ts";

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
