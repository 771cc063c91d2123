import { connect } from "node:net";
import * as Type from "typebox";
import { expect, test, vi } from "vitest";
import { API_KEY, startService } from "../../test/service.ts";
import { AppError } from "../app/errors.ts";
import { problemDetails } from "./error-format.ts";
import type { Routes } from "./server.ts";

const fields = [{ field: "email", message: "is taken" }];

const failing: Routes = async (app) => {
  const schema = { response: { "4xx": Type.Object({ error: Type.String() }) } };
  app.get("/taken", { schema }, () => Promise.reject(new AppError("conflict", "Taken.", { fields })));
  app.get("/crash/:id", (_request, reply) => {
    reply.headers({ "Content-Encoding": "gzip", "Content-Disposition": "attachment", "Cache-Control": "max-age=60" });
    throw new Error("inner detail");
  });
};

async function sendRaw(url: string, text: string) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  socket.write(text);
  return (await socket.toArray()).join("");
}

const FAILURES = [
  ["GET", "/taken", 409],
  ["GET", "/crash/1", 500],
  ["GET", "/none", 404],
  ["PUT", "/taken", 405],
  ["GET", "/%zz", 400],
  ["GET", `/crash/${"x".repeat(5000)}`, 414],
] as const;

test("an error's fields are sent, whatever the route's schema lists", async () => {
  const { call } = await startService({ routes: () => failing });
  expect((await call("GET /taken")).body).toEqual({ error: "Taken.", fields });
});

test("an error has none of the headers that describe the body that its handler meant to send", async () => {
  const { call } = await startService({ routes: () => failing });
  const { body, headers } = await call("GET /crash/1");
  expect(body).toEqual({ error: "Internal Error" });
  expect([headers.get("Content-Disposition"), headers.get("Cache-Control")]).toEqual([null, null]);
});

test("one getter formats every error of the server", async () => {
  const { call, url } = await startService({
    routes: () => failing,
    prepare: (provider) => provider.override("getErrorFormat", () => problemDetails),
  });
  for (const [method, path, status] of FAILURES) {
    const { headers, body } = await call(`${method} ${path}`);
    expect([headers.get("content-type"), body.status]).toEqual(["application/problem+json; charset=utf-8", status]);
  }
  expect((await call("GET /taken")).body).toEqual({
    type: "about:blank",
    title: "Conflict",
    status: 409,
    detail: "Taken.",
    code: "conflict",
    fields,
  });
  expect(await sendRaw(url, "nonsense\r\n\r\n")).toMatch(/^HTTP\/1.1 400 .*problem\+json.*"status":400/s);
  expect(await sendRaw(url, `GET / HTTP/1.1\r\nx: ${"x".repeat(20_000)}\r\n\r\n`)).toContain('"status":431');
});

test("a group's format covers its routes, the guard and the router under its prefix, and nothing else", async () => {
  const text: Routes = async (app) => {
    app.setErrorFormat({ contentType: "text/plain", body: ({ status }) => `Failed with ${status}` });
    await app.register(failing);
  };
  const problems: Routes = async (app) => {
    await app.register(failing);
    await app.register(text, { prefix: "/:org/text" });
    app.setErrorFormat(problemDetails);
  };
  const { call } = await startService({
    routes: () => async (app) => {
      await app.register(problems, { prefix: "/v2" });
      await app.register(failing, { prefix: "/v22" });
    },
  });
  for (const [method, path, status] of FAILURES) {
    expect((await call(`${method} /v2${path}`)).body).toMatchObject({ status });
    expect((await call(`${method} /v2/acme/text${path}`)).body).toBe(`Failed with ${status}`);
    expect((await call(`${method} /v22${path}`)).body).toHaveProperty("error");
  }
  expect((await call("GET /v2/taken", { headers: { "x-api-key": "wrong" } })).body).toMatchObject({ status: 401 });
});

test("a format that throws is logged, and the plain one answers", async () => {
  const broken = { contentType: "text/plain", body: () => JSON.parse("{") };
  const { call, url, logs } = await startService({
    routes: () => failing,
    prepare: (provider) => provider.override("getErrorFormat", () => broken),
  });
  for (const [method, path, status] of FAILURES) {
    expect(await call(`${method} ${path}`)).toMatchObject({ status, body: { error: expect.any(String) } });
  }
  expect(await sendRaw(url, "nonsense\r\n\r\n")).toContain('{"error":');
  expect(logs.filter(({ msg }) => msg === "The error format failed")).toHaveLength(FAILURES.length + 1);
});

test("with CORS on, an unknown address is still a 404", async () => {
  const { call } = await startService({ settings: { WEB_CORS_ORIGINS: "*" } });
  const unknown = await call("GET /nope");
  expect([unknown.status, unknown.headers.get("allow")]).toEqual([404, null]);
  expect((await call("PUT /healthz")).status).toBe(405);
});

test("a plugin's refusal keeps its headers, and another server's error does not", async () => {
  const refusal = { statusCode: 416, headers: { "Content-Range": "bytes */5" } };
  const { call } = await startService({
    routes: () => async (app) => {
      app.get("/ours", () => Promise.reject(Object.assign(new Error("Out of range"), refusal, { expose: true })));
      app.get("/theirs", () => Promise.reject(Object.assign(new Error("Out of range"), refusal)));
    },
  });
  const [ours, theirs] = [await call("GET /ours"), await call("GET /theirs")];
  expect([ours.status, ours.headers.get("content-range")]).toEqual([416, "bytes */5"]);
  expect([theirs.status, theirs.headers.get("content-range")]).toEqual([500, null]);
});

test("malformed HTTP is logged without its bytes", async () => {
  const { url, logs } = await startService({ settings: { LOG_LEVEL: "trace" } });
  expect(await sendRaw(url, `GET / HTTP/1.1\r\nX-API-KEY: ${API_KEY}\r\nbad header\r\n\r\n`)).toMatch(/^HTTP\/1.1 400/);
  const line = await vi.waitUntil(() => logs.find(({ code }) => code === "HPE_INVALID_HEADER_TOKEN"));
  expect(line).not.toHaveProperty("err");
  expect(JSON.stringify(logs)).not.toMatch(new RegExp(`${API_KEY}|${[...Buffer.from(API_KEY)].join(",")}`));
});
