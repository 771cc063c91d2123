import { expect, test } from "vitest";
import { OWN_SETTINGS } from "../../test/settings.ts";
import { toSources } from "../config/index.ts";
import { checkWiring } from "./check.ts";
import { ServiceProvider } from "./provider.ts";

test("every getter of this service can be built, with no network", async () => {
  await using provider = new ServiceProvider(toSources(OWN_SETTINGS).withStandIns());
  const { built, faults } = await checkWiring(provider);
  expect(faults).toEqual([]);
  expect(built).toContain("getLogger");
});
