import { expect, test } from "vitest";
import { tempFolder } from "../../test/built-app.ts";
import { API_KEY, startService } from "../../test/service.ts";
import { messages } from "./messages.ts";
import { staticFiles } from "./static-files.ts";
import { visitor } from "./visitor.testing.ts";

async function start(settings = {}) {
  const time = { offsetMs: 0 };
  const service = await startService({
    settings,
    prepare: (provider) => provider.override("getClock", () => ({ now: () => new Date(Date.now() + time.offsetMs) })),
    routes: () => async (app) => void app.get("/closed", () => "api"),
  });
  return { ...service, ...visitor(service.url), time };
}

test("users' text stays text", async () => {
  const { visit } = await start({ APP_MESSAGE: "<i>" });
  expect((await visit("GET /")).body).toContain("<h1>&lt;i&gt;</h1>");
  expect((await visit("GET /greet/%3Cb%3E%22")).body).toContain("<h1>Hello, &lt;b&gt;&quot;!</h1>");
});

test("browsers get errors as pages, and other clients as JSON", async () => {
  const { visit, call } = await start();
  expect(await visit("GET /none?lang=de")).toMatchObject({
    status: 404,
    body: expect.stringContaining("Seite nicht gefunden"),
  });
  expect(await visit("GET /closed")).toMatchObject({ status: 401, body: expect.stringContaining("<html") });
  expect((await call("GET /none")).body).toEqual({ error: "There is nothing at this address." });
});

test("a session opens pages and not the API, holds no key, and ends by sign-out or by age", async () => {
  const { visit, signIn, time } = await start();
  const { location } = await visit("GET /wiring");
  expect(location).toBe("/sign-in?next=%2Fwiring");
  const signedIn = await signIn(API_KEY, location!);
  expect(signedIn).toMatchObject({ status: 303, location: "/wiring" });
  expect(signedIn.headers.get("set-cookie")).toMatch(/^session=.*; Path=\/; HttpOnly; SameSite=Lax$/);
  expect(signedIn.headers.get("set-cookie")).not.toContain(API_KEY);
  expect((await visit("GET /wiring")).body).toMatch(/class="singleton"[^>]*>\s*<title>getDatabase /);
  expect((await visit("GET /closed")).status).toBe(401);

  expect((await visit("POST /sign-out", { _form: "signOut", _csrf: "forged" })).status).toBe(403);
  expect((await visit("POST /sign-out", { _form: "signOut" })).status).toBe(303);
  expect((await visit("GET /wiring")).status).toBe(303);

  await signIn(API_KEY);
  time.offsetMs = 8 * 3_600_000;
  expect((await visit("GET /wiring")).status).toBe(303);
});

test("a wrong key is refused, not shown again, and counted", async () => {
  const { signIn } = await start({ WEB_FAILED_AUTH_LIMIT: "1" });
  const { status, body } = await signIn("sesame");
  expect([status, body]).toEqual([200, expect.stringContaining(messages.en.signIn.refused)]);
  expect(body).not.toContain("sesame");
  expect((await signIn("sesame")).status).toBe(429);
});

test.each(["//other.example", "/\\other.example", "https://other.example", "/\t/other.example"])(
  "sign-in does not lead to %j",
  async (next) => {
    expect((await (await start()).signIn(API_KEY, `/sign-in?next=${encodeURIComponent(next)}`)).location).toBe("/");
  },
);

test("a session is for one tenant and cannot be altered, and links keep the tenant's prefix", async () => {
  const { visit, signIn, cookies } = await start({ TENANTS: "one,two", TENANT_TWO_PATH_PREFIX: "/two" });
  expect((await visit("GET /two")).body).toContain('href="/two/sign-in"');
  await signIn(API_KEY);
  expect((await visit("GET /two/wiring")).location).toBe("/two/sign-in?next=%2Ftwo%2Fwiring");
  expect((await visit("GET /two")).body).toContain('href="/two/sign-in"');
  cookies.set("session", cookies.get("session")!.replace("one", "two"));
  expect((await visit("GET /two/wiring")).location).toBe("/two/sign-in?next=%2Ftwo%2Fwiring");
});

test("another tenant's credentials do not sign in", async () => {
  const { url } = await startService({
    settings: { TENANTS: "one,two", TENANT_TWO_PATH_PREFIX: "/two" },
    prepare: (provider) =>
      provider.override("getAuthenticators", async () => [
        { access: "api", credentialOf: () => undefined, verify: (tenant) => ({ name: "job", tenant }) },
      ]),
  });
  const { signIn } = visitor(url);
  expect((await signIn("one", "/two/sign-in")).body).toContain("nor a token that is valid here");
  expect((await signIn("two", "/two/sign-in")).location).toBe("/two/");
});

test("the guard refuses a signed-in browser with a page, in the language of the address's tenant", async () => {
  const settings = { TENANTS: "one,two", TENANT_TWO_PATH_PREFIX: "/two", TENANT_TWO_DEFAULT_LANGUAGE: "de" };
  const { visit, signIn } = await start({ ...settings, WEB_RATE_LIMIT: "2" });
  await signIn(API_KEY, "/two/sign-in");
  expect(await visit("GET /two/wiring")).toMatchObject({ status: 429, body: expect.stringContaining('lang="de">\n') });
});

test("the chosen language is remembered", async () => {
  const { visit } = await start();
  await visit("GET /?next=/a?b&lang=de");
  expect((await visit("GET /greet/Welt")).body).toContain("Hallo, Welt!");
});

test("static files have ETags and no dotfiles, and a fallback leaves the excepted paths alone", async () => {
  const root = tempFolder({
    "public/index.html": "shell",
    "public/main.js": "code",
    "public/.secret": "x",
    "above.txt": "x",
  });
  const folder = { prefix: "/spa", root: `${root}/public`, fallback: { file: "index.html", except: ["/spa/api"] } };
  const { call } = await startService({ routes: () => staticFiles(folder) });
  const file = await call("GET /spa/main.js");
  expect(file.body).toBe("code");
  const headers = { "if-none-match": file.headers.get("etag")!, "cache-control": "max-age=0" };
  expect((await call("GET /spa/main.js", { headers })).status).toBe(304);
  for (const path of ["", "deep/link", "apis"]) expect((await call(`GET /spa/${path}`)).body).toBe("shell");
  for (const path of [".secret", "api", "api/x", "..%2Fabove.txt"]) {
    expect([403, 404]).toContain((await call(`GET /spa/${path}`)).status);
  }
});
