import { expect, test } from "vitest";
import { testProvider } from "./service.ts";

test("every migration applies to an empty database", async () => {
  const { provider } = testProvider();
  const migrator = await provider.getAMigrator();
  await migrator.migrate();
  expect(await migrator.pending()).toEqual([]);
});
