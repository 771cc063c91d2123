import { once } from "node:events";
import { connect } from "node:net";
import { PassThrough } from "node:stream";
import { fastify } from "fastify";
import { expect, onTestFinished, test, vi } from "vitest";
import { BaseProvider } from "../ioc/base-provider.ts";
import { scopePerRequest } from "./request-scope.ts";

/** A server whose /wait and /stream go on until the test lets them. */
async function start() {
  const events: string[] = [];
  const provider = new (class extends BaseProvider {
    readonly getResource = this.scoped(() => events.push("opened"), { close: () => events.push("closed") });
  })();
  let proceed!: () => void;
  const gate = new Promise<void>((resolve) => (proceed = resolve));
  const stream = new PassThrough();
  const app = fastify({ forceCloseConnections: true });
  scopePerRequest(app, provider);
  app.addHook("onRequest", async (_request, reply) => {
    provider.getResource();
    reply.raw.on("close", () => events.push("response ended"));
  });
  const wait = async () => {
    await gate;
    provider.getResource();
    return events.push("handler settled");
  };
  app.post("/body", async () => provider.getResource());
  app.get("/wait", wait);
  app.get("/early", (_request, reply) => (reply.send("early"), wait().then(() => {})));
  app.get("/slow-hook", { preHandler: () => gate }, wait);
  app.get("/stream", (_request, reply) => reply.send(stream));
  const url = await app.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => app.close());
  const send = async (text: string) => {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    socket.write(text);
    return socket;
  };
  const sees = (...expected: string[]) => vi.waitFor(() => expect(events).toEqual(expected), 5000);
  return { url, send, sees, events, proceed, stream, provider };
}

const get = (path: string) => `GET ${path} HTTP/1.1\r\nhost: x\r\n\r\n`;

test.each([
  ["a valid body", "/body", "{}", 200],
  ["an invalid body", "/body", "{", 400],
  ["an unknown route", "/none", "{}", 404],
])("closes after %s", async (_, path, body, status) => {
  const { url, sees } = await start();
  const response = await fetch(url + path, { method: "POST", body, headers: { "content-type": "application/json" } });
  expect(response.status).toBe(status);
  await sees("opened", "response ended", "closed");
});

test.each(["/wait", "/early"])("stays open for a handler that outlives its response: %s", async (path) => {
  const { send, sees, proceed } = await start();
  const socket = await send(get(path));
  if (path === "/wait") await sees("opened").then(() => socket.destroy());
  await sees("opened", "response ended");
  proceed();
  await sees("opened", "response ended", "handler settled", "closed");
});

test("stays open while a stream is sent", async () => {
  const { url, sees, stream } = await start();
  stream.write("first ");
  const response = await fetch(`${url}/stream`);
  await sees("opened");
  stream.end("last");
  expect(await response.text()).toBe("first last");
  await sees("opened", "response ended", "closed");
});

test.each([
  ["its body", "POST /body HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: 9\r\n\r\n{"],
  ["a hook", get("/slow-hook")],
])("closes, and runs no handler, when the client leaves during %s", async (_, request) => {
  const { send, sees, proceed } = await start();
  const socket = await send(request);
  await sees("opened");
  socket.destroy();
  await sees("opened", "response ended", "closed");
  proceed();
  await new Promise(setImmediate);
  await sees("opened", "response ended", "closed");
});

test("closes the scopes of pipelined requests whose client leaves", async () => {
  const { send, sees, events, proceed, provider } = await start();
  const socket = await send(get("/wait").repeat(3));
  await sees("opened", "opened", "opened");
  socket.destroy();
  await vi.waitFor(() => expect(events).toContain("response ended"));
  expect(provider.openScopes).toBe(3);
  proceed();
  await vi.waitFor(() => expect(provider.openScopes).toBe(0));
});
