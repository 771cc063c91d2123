import * as Type from "typebox";
import { expect, test } from "vitest";
import { serveApp } from "../../test/built-app.ts";
import { startService } from "../../test/service.ts";

const anonymous = { headers: { "x-api-key": undefined } };

test("routes with a schema are described by it, with the credentials that they need", async () => {
  const schema = { body: Type.Object({ text: Type.String() }) };
  const { call } = await startService({ routes: () => async (app) => void app.post("/notes", { schema }, () => "") });
  const { paths } = (await call("GET /openapi.json", anonymous)).body;
  expect(paths["/notes"].post).toMatchObject({
    requestBody: { content: { "application/json": { schema: { required: ["text"] } } } },
    security: [{ apiKey: [] }, { token: [] }],
  });
  expect(paths["/healthz"]).toBeUndefined();
});

test.each(["/openapi.json", "/docs/json"])("%s keeps a tenant's path prefix", async (path) => {
  const { call } = await startService({ settings: { TENANT_DEFAULT_PATH_PREFIX: "/acme" } });
  expect((await call(`GET /acme${path}`)).body.servers).toEqual([{ url: "/acme" }]);
  expect((await call(`GET ${path}`)).body.servers).toEqual([{ url: "/" }]);
});

test("the description's own page cannot be given another path", async () => {
  const settings = { WEB_ROUTES: '{"docs": {"path": "/api"}}' };
  await expect(startService({ settings })).rejects.toThrow("docs cannot have another path");
});

test("the built program brings the browser's files", async () => {
  const { call } = await serveApp();
  for (const path of ["/docs", "/docs/static/swagger-ui-bundle.js"]) {
    expect((await call(`GET ${path}`, anonymous)).status).toBe(200);
  }
});
