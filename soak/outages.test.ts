import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { connectRedis } from "../internal/cache/redis-connection.ts";
import { startRedis } from "../internal/cache/redis-server.testing.ts";
import { builtApp, serveApp, tempFolder } from "../test/built-app.ts";
import { freePort } from "../test/free-port.ts";
import { client, PACKAGE_SETTINGS } from "../test/service.ts";

/** Sends `count` requests from 16 clients, and counts their statuses. */
async function flood(count: number, send: () => Promise<number | undefined>) {
  const statuses: Record<string, number> = {};
  let left = count;
  const loop = async () => {
    while (left-- > 0) {
      const status = String(await send());
      statuses[status] = (statuses[status] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: 16 }, loop));
  return statuses;
}

function residentMiB(pid: number | undefined) {
  const kilobytes = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return Math.round(Number(kilobytes) / 1024);
}

test.each(["a full disk", "a stalled pipe"])("a log on %s costs no request, memory or exit", async (fault) => {
  const full = openSync("/dev/full", "w");
  onTestFinished(() => closeSync(full));
  const port = await freePort();
  const env = { ...PACKAGE_SETTINGS, WEB_PORT: `${port}`, LOG_LEVEL: "debug", SHUTDOWN_TIMEOUT: "5s" };
  const child = spawn(process.execPath, [join(builtApp(), "app"), "serve"], {
    env,
    cwd: tempFolder(),
    stdio: ["ignore", fault === "a full disk" ? full : "pipe", "ignore"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const url = `http://127.0.0.1:${port}`;
  await vi.waitFor(() => client(url)("GET /healthz"), 30_000);

  const agent = new Agent({ keepAlive: true });
  const longLine = async () => {
    const [response] = await once(get(`${url}/healthz?${"x".repeat(12_000)}`, { agent }), "response");
    await once(response.resume(), "end");
    return response.statusCode;
  };
  await flood(5000, longLine);
  const warm = residentMiB(child.pid);
  const statuses = await flood(25_000, longLine);
  const final = residentMiB(child.pid);

  const signalledAt = performance.now();
  child.kill("SIGTERM");
  const [code] = await once(child, "exit");
  const exitMs = Math.round(performance.now() - signalledAt);
  console.log(`On ${fault}: ${warm} MiB warm, ${final} MiB at the end, exit in ${exitMs} ms. Responses:`, statuses);
  expect([statuses, code]).toEqual([{ 200: 25_000 }, 0]);
  expect(final - warm).toBeLessThan(100); // The lines come to about 290 MiB.
});

test.each(["away", "full", "refusing scripts"])("with Redis %s, the rate limit holds in a quiet log", async (fault) => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const admin = await connectRedis(redis.url, { warn() {} });
  onTestFinished(() => admin.disconnect());
  const env = { CACHE_URL: redis.url, DB_DSN: "sqlite::memory:", WEB_RATE_LIMIT: "1000" };
  const { call, output } = await serveApp({ env });
  const write = async () => (await call("POST /cars", { json: { brand: "audi", color: "red" } })).status;

  if (fault === "away") await redis.stop();
  if (fault === "full") await admin.config("SET", "maxmemory", "1");
  if (fault === "refusing scripts") await admin.acl("SETUSER", "default", "-@scripting");
  const statuses = await flood(2000, write);

  await sleep(200);
  const complaints = output.stdout.match(/^{"level":[456]0/gm) ?? [];
  console.log(`Redis ${fault}: ${complaints.length} warnings and errors. Responses:`, statuses);
  expect(statuses).toEqual({ 201: 1000, 429: 1000 });
  expect(complaints.length).toBeGreaterThan(0);
  expect(complaints.length).toBeLessThan(5);
});
