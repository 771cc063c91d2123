import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { exportJWK, generateKeyPair, type JWK, SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { testProvider } from "../../test/service.ts";

const NOW = 1_800_000_000;

/** An identity provider on loopback, and this service's `Tokens` set to trust it. */
async function start(settings = {}) {
  const published = { keys: [] as JWK[], fetches: 0 };
  const server = createServer((_request, response) => {
    published.fetches++;
    response.end(JSON.stringify(published));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const iss = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  async function newKey(kid?: string, { isPublished = true } = {}) {
    const { publicKey, privateKey } = await generateKeyPair("ES256");
    if (isPublished) published.keys.push({ ...(await exportJWK(publicKey)), kid });
    return (claims = {}) =>
      new SignJWT({ iss, aud: "api", sub: "job", exp: NOW + 600, ...claims })
        .setProtectedHeader({ alg: "ES256", kid })
        .sign(privateKey);
  }

  const { provider } = testProvider({ AUTH_JWKS_URL: iss, AUTH_ISSUER: iss, AUTH_AUDIENCE: "api", ...settings });
  provider.override("getClock", () => ({ now: () => new Date(NOW * 1000) }));
  return { tokens: await provider.getTokens(), newKey, published };
}

test.each([
  [{ nbf: NOW + 2 }, undefined],
  [{ exp: NOW - 2 }, undefined],
  [{ aud: ["other", "api"] }, undefined],
  [{ aud: undefined, client_id: "api" }, undefined],
  [{ nbf: NOW + 31 }, '"nbf"'],
  [{ exp: NOW - 31 }, '"exp"'],
  [{ exp: undefined }, '"exp"'],
  [{ sub: 7 }, '"sub"'],
  [{ iss: "other" }, '"iss"'],
  [{ aud: undefined }, "AUTH_AUDIENCE"],
  [{ aud: undefined, client_id: "other" }, "AUTH_AUDIENCE"],
  [{ aud: "other", client_id: "api" }, "AUTH_AUDIENCE"],
])("a token with %o is refused because of %s", async (claims, cause) => {
  const { tokens, newKey } = await start();
  const sign = await newKey("one");
  const reasons: string[] = [];
  const principal = await tokens.verify(await sign(claims), (reason) => reasons.push(reason));
  expect([principal?.id, reasons]).toEqual(cause ? [undefined, [expect.stringContaining(cause)]] : ["job", []]);
});

test.each([
  [undefined, { scope: "read write" }, ["read", "write"]],
  ["permissions", { scope: "openid", permissions: ["read", 5] }, ["read"]],
  [undefined, {}, []],
])("with AUTH_SCOPE_CLAIM=%s, %o gives the scopes %o", async (AUTH_SCOPE_CLAIM, claims, scopes) => {
  const { tokens, newKey } = await start({ AUTH_SCOPE_CLAIM });
  const sign = await newKey();
  expect(await tokens.verify(await sign(claims))).toMatchObject({ scopes, claims });
});

test.each(["api", "user"])("with AUTH_OUTSIDE_ACCESS=%s they open only those routes", async (access) => {
  const { tokens, newKey } = await start({ AUTH_OUTSIDE_ACCESS: access });
  const token = await (await newKey())();
  const opens = { api: await tokens.verify(token), user: await tokens.authenticatorFor("user").verify(token) };
  expect(Object.entries(opens).flatMap(([kind, principal]) => (principal ? kind : []))).toEqual([access]);
});

test.each([
  ["one", "two"],
  [undefined, undefined],
])("after the key %s, the key %s is accepted at once", async (oldName, newName) => {
  const { tokens, newKey } = await start();
  const oldToken = await (await newKey(oldName))();
  expect(await tokens.verify(oldToken)).toBeDefined();
  expect(await tokens.verify(await (await newKey(newName))())).toBeDefined();
  expect(await tokens.verify(oldToken)).toBeDefined();
});

test("tokens with unknown keys share a fetch, and do not keep the next key out", async () => {
  const { tokens, newKey, published } = await start();
  await tokens.verify(await (await newKey("one"))());
  const foreign = await (await newKey("foreign", { isPublished: false }))();
  const verdicts = await Promise.all(Array.from({ length: 20 }, () => tokens.verify(foreign)));
  expect([verdicts.filter(Boolean), published.fetches]).toEqual([[], 2]);
  expect(await tokens.verify(await (await newKey("two"))())).toBeDefined();
});
