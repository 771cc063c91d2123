import { fastify } from "fastify";
import { expect, test } from "vitest";
import { addSecurityHeaders } from "./security-headers.ts";

function createApp() {
  const app = fastify();
  addSecurityHeaders(app);
  return app;
}

test("every answer has the defaults, which do not upgrade plain HTTP", async () => {
  const { headers } = await createApp().inject("/absent");
  expect(headers).toMatchObject({ "x-content-type-options": "nosniff", "x-frame-options": "SAMEORIGIN" });
  expect(headers["content-security-policy"]).toContain("default-src 'self'");
  expect(headers["content-security-policy"]).not.toContain("upgrade-insecure-requests");
});

test("a route's options may stand in its config, and a handler can lay more over them", async () => {
  const app = createApp();
  app.get("/", { config: { helmet: { frameguard: false } } }, (_request, reply) => {
    reply.helmet({ referrerPolicy: { policy: "origin" } });
    return "";
  });
  const { headers } = await app.inject("/");
  expect(headers["referrer-policy"]).toBe("origin");
  expect(headers).not.toHaveProperty("x-frame-options");
});

test("each request gets new nonces, after the route's own sources", async () => {
  const app = createApp();
  const contentSecurityPolicy = { directives: { "script-src": ["'self'"] } };
  app.get("/", { helmet: { enableCSPNonces: true, contentSecurityPolicy } }, (_request, reply) => reply.cspNonce);

  const [first, second] = [await app.inject("/"), await app.inject("/")];
  const { script, style } = second.json();
  expect(second.headers["content-security-policy"]).toContain(`script-src 'self' 'nonce-${script}';`);
  expect(second.headers["content-security-policy"]).toContain(`style-src 'nonce-${style}'`);
  expect(new Set([script, style, first.json().script]).size).toBe(3);
});
