import { expect, test } from "vitest";
import { toSources } from "../config/index.ts";
import { checkWiring } from "./check.ts";
import { ServiceProvider } from "./provider.ts";

/** Give any required setting here that has no `standIn`. */
const required = {};

test("every getter of this service can be built", async () => {
  await using provider = new ServiceProvider(toSources(required).withStandIns());
  const { built, faults } = await checkWiring(provider);
  expect(faults).toEqual([]);
  expect(built).toContain("getWebServer");
});
