import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { testProvider } from "../../test/service.ts";
import { EventBus } from "./event-bus.ts";

async function start() {
  const { provider, logs } = testProvider();
  const database = await provider.getDatabase();
  const seen: string[] = [];
  const events = new EventBus<{ rang: number }>(database, await provider.getLogger(), [
    { name: "slow", on: { rang: (times) => tick().then(() => seen.push(`slow ${times}`)) } },
    { name: "broken", on: { rang: () => Promise.reject(new Error("Deaf.")) } },
    { name: "uninterested", on: {} },
    { name: "last", on: { rang: () => seen.push(`last for ${provider.getRequestInfo().tenant}`) } },
  ]);
  const asTenant = (work: () => Promise<unknown>) =>
    provider.runInScope(() => ((provider.getRequestInfo().tenant = "acme"), work()));
  return { database, events, seen, logs, asTenant };
}

test("subscribers run in order in the dispatcher's scope, past one that fails", async () => {
  const { events, seen, logs, asTenant } = await start();
  await asTenant(() => events.dispatch("rang", 2));
  expect(seen).toEqual(["slow 2", "last for acme"]);
  expect(logs).toMatchObject([{ subscriber: "broken", event: "rang", err: { message: "Deaf." } }]);
});

test("events wait for the commit, and a rollback drops them", async () => {
  const { database, events, seen, asTenant } = await start();
  await asTenant(async () => {
    await database
      .transaction(() => events.dispatch("rang", 1).then(() => Promise.reject(new Error())))
      .catch(() => {});
    expect(await database.transaction(() => events.dispatch("rang", 2).then(() => [...seen]))).toEqual([]);
  });
  expect(seen).toEqual(["slow 2", "last for acme"]);
});
