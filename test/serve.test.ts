import { expect, test } from "vitest";
import { startService } from "./service.ts";

test("the service starts, and is ready", async () => {
  const { call } = await startService();
  expect(await call("GET /readyz")).toMatchObject({ status: 200, body: { status: "ok" } });
});
