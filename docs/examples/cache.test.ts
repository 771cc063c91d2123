import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { CacheRig } from "../../internal/cache/cache.testing.ts";
import { JsonCache } from "../../internal/cache/json-cache.ts";
import { CachedPrices, fetchRates } from "./cache.ts";

test("prices are cached and forgotten by tenant", async () => {
  let price = 0;
  const prices = new CachedPrices({ find: async () => ++price }, new JsonCache(await new CacheRig().open()));
  const findBoth = async () => [await prices.find("north", "tyre"), await prices.find("south", "tyre")];
  expect(await findBoth()).toEqual([1, 2]);
  await prices.forget("north");
  expect(await findBoth()).toEqual([3, 2]);
});

test("rates outlive the default lifetime", async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(++requests))).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const rig = new CacheRig();
  const cache = await rig.open();
  await fetchRates(cache, url, "token");
  rig.now += 599_000;
  expect(await (await fetchRates(cache, url, "token")).text()).toBe("1");
});
