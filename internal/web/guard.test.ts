import type { FastifyInstance } from "fastify";
import { expect, test } from "vitest";
import { startService } from "../../test/service.ts";
import { AppError } from "../app/errors.ts";
import { type Access, type Authenticator, Authenticators } from "./access.ts";
import { apiKeyAuthenticator } from "./api-key.ts";

// Cast, since a declaration in a test would add the kind to the whole project's types.
const PARTNER = "partner" as Authenticator["access"];

const partners: Authenticator = {
  access: PARTNER,
  hint: "Send X-Partner.",
  challenge: "Partner",
  credentialOf: (request) => request.headers["x-partner"] as string | undefined,
  verify: (code) => (code.startsWith("good") ? { name: "Acme", id: "7", scopes: code.split(" ") } : undefined),
};

class Browser {
  readonly #name = "browser";

  get name() {
    return this.#name;
  }
}

const cookies: Authenticator = {
  access: PARTNER,
  isAmbient: true,
  credentialOf: (request) => request.headers.cookie,
  verify: () => new Browser(),
};

async function start(settings = {}) {
  const service = await startService({
    settings,
    prepare: (provider) => provider.decorate("getAuthenticators", async (own) => [...(await own), partners, cookies]),
    routes: (provider) => async (app) => {
      const whoami = () => provider.getPrincipal() ?? { isStranger: true };
      app.get("/optional", { config: { access: "optional" } }, whoami);
      app.get("/partner", { config: { access: PARTNER } }, whoami);
      app.get("/scoped", { config: { access: PARTNER, scopes: ["read", "write"] } }, whoami);
      app.get("/scoped-api", { config: { scopes: ["read"] } }, whoami);
      app.get("/caller", { config: { access: "optional" } }, () => provider.getCaller());
      app.get("/name", { config: { access: PARTNER } }, () => [provider.getCaller().name, provider.getCaller().id]);
      app.get("/throws", { config: { access: PARTNER } }, () => Promise.reject(new AppError("unauthorized", "No.")));
      app.get("/sends", { config: { access: PARTNER } }, (_request, reply) => reply.code(401).send());
      app.get("/limited", { config: { access: "public", rateLimit: { max: 1, timeWindow: 60_000 } } }, () => "");
      app.get("/ip", { config: { access: "public" } }, (request) => request.ip);
    },
  });
  const get = (path: string, headers = {}) =>
    service.call(`GET ${path}`, { headers: { "x-api-key": undefined, ...headers } });
  return { ...service, get };
}

test("an optional route admits strangers and good credentials, refuses bad ones, and reads no cookie", async () => {
  const { get, call } = await start();
  expect((await get("/optional")).body).toEqual({ isStranger: true });
  expect((await get("/optional", { cookie: "any" })).body).toEqual({ isStranger: true });
  expect((await get("/optional", { "x-partner": "good" })).body).toMatchObject({ id: "7", access: "partner" });
  expect((await call("GET /optional")).body).toMatchObject({ id: "api-key", scopes: [], access: "api" });
  for (const headers of [{ "x-partner": "bad" }, { "x-api-key": "bad" }, { "x-api-key": "" }]) {
    expect((await get("/optional", headers)).status).toBe(401);
  }
  expect((await get("/caller")).status).toBe(401);
});

test("a principal that is an instance of a class stays one", async () => {
  const { get } = await start();
  expect((await get("/name", { cookie: "any" })).body).toEqual(["browser", "browser"]);
});

test("a route's scopes must all be held, and the API key holds every one", async () => {
  const { get, call } = await start();
  expect((await get("/scoped", { "x-partner": "good write read" })).status).toBe(200);
  const error = "These credentials lack the scope write.";
  expect(await get("/scoped", { "x-partner": "good read" })).toMatchObject({ status: 403, body: { error } });
  expect((await get("/scoped", { cookie: "any" })).status).toBe(403);
  expect((await get("/scoped")).status).toBe(401);
  expect((await call("GET /scoped-api")).status).toBe(200);
});

test.each(["public", "optional"] as const)("scopes on a %s route stop the start", async (access) => {
  const routes = () => async (app: FastifyInstance) =>
    void app.get("/a", { config: { access, scopes: ["read"] } }, () => "");
  await expect(startService({ routes })).rejects.toThrow(`/a has scopes, but "${access}" admits strangers`);
});

test("a kind of access has its own sentence and challenge, also in a handler's 401", async () => {
  const { get, call } = await start();
  expect((await call("GET /partner")).body.error).toBe("The credentials are missing or not valid. Send X-Partner.");
  const good = { "x-partner": "good" };
  for (const { status, headers } of [await get("/partner"), await get("/throws", good), await get("/sends", good)]) {
    expect([status, headers.get("www-authenticate")]).toEqual([401, "Partner"]);
  }
});

test.each([
  [[apiKeyAuthenticator("key")], "api", 'ApiKey name="X-API-KEY"'],
  [[{ ...cookies, securitySchemes: { c: { type: "apiKey", in: "cookie", name: "c" } } }], PARTNER, 'Cookie name="c"'],
  [[cookies], PARTNER, 'Credentials realm="partner"'],
  [[partners, partners, cookies], "public", "Partner"],
] as [Authenticator[], Access, string][])("challenge %#", (authenticators, access, challenge) => {
  expect(new Authenticators(authenticators).challengeFor(access)).toBe(challenge);
});

test("every kind of access counts toward the limit on failures, and strangers on an optional route do not", async () => {
  const { get } = await start({ WEB_FAILED_AUTH_LIMIT: "2" });
  const bad = { "x-partner": "bad" };
  const responses = [await get("/optional"), await get("/partner"), await get("/optional", bad), await get("/partner")];
  expect(responses.map(({ status }) => status)).toEqual([200, 401, 401, 429]);
});

test("the ports in X-Forwarded-For do not count, for the client or for a proxy", async () => {
  const { get } = await start({ WEB_TRUSTED_PROXIES: "127.0.0.1,10.0.0.0/8" });
  const from = (path: string, chain: string) => get(path, { "x-forwarded-for": chain });
  expect((await from("/ip", "192.0.2.7:5000, 10.1.1.1:443")).body).toBe("192.0.2.7");
  for (const address of ["[2001:db8::1]:5000", "[2001:db8::1]", "2001:db8::1", "2001:db8::1:50000"]) {
    expect((await from("/ip", address)).body).toBe("2001:db8::1");
  }
  expect((await from("/limited", "192.0.2.7:1")).status).toBe(200);
  const { status, headers } = await from("/limited", "192.0.2.7:2");
  expect([status, headers.has("retry-after")]).toEqual([429, true]);
});
