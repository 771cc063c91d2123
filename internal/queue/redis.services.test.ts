import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { Redis } from "ioredis";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { startRedis } from "../cache/redis-server.testing.ts";
import { eventually, queueWith, testServer } from "./queue.testing.ts";

const redis = await startRedis();
afterAll(() => redis.stop());

testServer({ ...redis, emptyQueue: async () => ({ QUEUE_URL: redis.url, QUEUE_NAME: randomUUID() }) });

test("after a failover, jobs are added and run on the new primary", async () => {
  const former = await startRedis();
  onTestFinished(() => former.stop());
  let primaryPort = Number(new URL(former.url).port);
  const address = createServer((client) => {
    const server = connect(primaryPort, "127.0.0.1");
    client.on("error", () => server.destroy());
    server.on("error", () => client.destroy());
    client.pipe(server).pipe(client);
  });
  await once(address.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void address.close());
  const QUEUE_URL = `redis://127.0.0.1:${(address.address() as AddressInfo).port}`;
  const run = vi.fn();
  const { queue, start } = await queueWith({ run }, { QUEUE_URL });
  await start();
  await queue.add("sample", "before");
  await eventually(() => expect(run).toHaveBeenCalled());

  primaryPort = Number(new URL(redis.url).port);
  const admin = new Redis(former.url);
  await admin.replicaof("127.0.0.1", primaryPort).finally(() => admin.disconnect());
  await eventually(() => queue.add("sample", "after"));
  await eventually(() => expect(run).toHaveBeenCalledWith("after", expect.anything()));
});

test("rediss:// names its server in the handshake", async () => {
  const names = new Set<string>();
  const tls = createTlsServer({
    SNICallback(name, done) {
      names.add(name);
      done(null);
    },
  });
  await once(tls.listen(0, "localhost"), "listening");
  onTestFinished(() => void tls.close());
  const QUEUE_URL = `rediss://localhost:${(tls.address() as AddressInfo).port}`;
  const { queue } = await queueWith({ run() {} }, { QUEUE_URL });
  await expect(queue.add("sample", 1)).rejects.toMatchObject({ code: "unavailable" }); // It has no certificate.
  expect([...names]).toEqual(["localhost"]);
});
