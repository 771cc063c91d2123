import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { testProvider } from "../../test/service.ts";
import type {} from "./leases.ts";

/** What must hold for replicas that share a database of any kind. */
export function testReplicas(emptyDsn: () => Promise<string>) {
  async function replicas(run: () => unknown) {
    const DB_DSN = await emptyDsn();
    const clock = { time: "2027-01-01T00:00:30Z", now: () => new Date(clock.time) };
    const open = async () => {
      const { provider } = testProvider({ DB_DSN });
      provider.override("getClock", () => clock);
      provider.override("getSchedules", async () => [{ name: "often", cron: "*/10 * * * * *", run }]);
      await (await provider.getAMigrator()).migrate();
      return provider.getScheduler();
    };
    return { clock, schedulers: [await open(), await open(), await open()] as const };
  }

  test("each tick runs once, whether the replicas ask together or in turn", async () => {
    const run = vi.fn();
    const { clock, schedulers } = await replicas(run);
    clock.time = "2027-01-01T00:00:40Z";
    await Promise.all(schedulers.map((scheduler) => scheduler.runDue()));
    expect(run).toHaveBeenCalledTimes(1);
    clock.time = "2027-01-01T00:00:50Z";
    for (const scheduler of schedulers) await scheduler.runDue();
    expect(run).toHaveBeenCalledTimes(2);
  });

  test("a replica that is told to stop while it claims a tick leaves the schedule free", async () => {
    const run = vi.fn();
    const { clock, schedulers } = await replicas(run);
    const stopping = new AbortController();
    clock.time = "2027-01-01T00:00:40Z";
    const claiming = schedulers[0].runDue(stopping.signal);
    stopping.abort();
    await claiming;
    await schedulers[1].runDue();
    clock.time = "2027-01-01T00:00:50Z";
    await schedulers[1].runDue();
    expect(run).toHaveBeenCalledTimes(2);
  });

  test("a run keeps other replicas out, until its lease has not been renewed for a minute", async () => {
    const gate = new EventTarget();
    const run = vi.fn().mockImplementationOnce(() => once(gate, "open"));
    const { clock, schedulers } = await replicas(run);
    const [first, second] = schedulers;
    const long = first.run("often");
    await vi.waitFor(() => expect(run).toHaveBeenCalled(), 30_000);
    clock.time = "2027-01-01T00:01:20Z";
    await second.runDue();
    await expect(second.run("often")).rejects.toThrow("is running already");
    expect(run).toHaveBeenCalledTimes(1);
    clock.time = "2027-01-01T00:01:30Z";
    await second.runDue();
    expect(run).toHaveBeenCalledTimes(2);
    gate.dispatchEvent(new Event("open"));
    await long;
  });
}
