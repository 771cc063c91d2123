import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { usePostgres } from "../internal/postgres/postgres-server.testing.ts";
import { builtApp, runApp, serveApp, tempFolder } from "../test/built-app.ts";

const postgres = usePostgres();
const json = { brand: "audi", color: "red" };
const line = `${JSON.stringify(json)}\n`;

async function timed<T>(work: Promise<T>) {
  const startedAt = performance.now();
  const result = await work;
  return { result, ms: Math.round(performance.now() - startedAt) };
}

const slowestOf = (runs: { ms: number }[]) => Math.max(...runs.map(({ ms }) => ms));

test("500 writers that wait for an import's lock give up on time, and stall no read or probe", async () => {
  const env = { DB_DSN: `sqlite:///${tempFolder()}/app.db`, WEB_RATE_LIMIT: "0" };
  const { call } = await serveApp({ env });
  const importer = spawn(process.execPath, [join(builtApp(), "app"), "cars", "import", "-"], { env });
  onTestFinished(() => void importer.kill("SIGKILL"));
  // More than a pipe holds, so the import has the lock once this is written.
  await new Promise((resolve) => importer.stdin.write(line.repeat(20_000), resolve));

  const writing = Promise.all(Array.from({ length: 500 }, () => timed(call("POST /cars", { json }))));
  await sleep(2000); // For the writers to arrive.
  const reads = [];
  while (!(await Promise.race([writing, sleep(50)]))) {
    for (const path of ["/healthz", "/readyz", "/cars"]) reads.push(await timed(call(`GET ${path}`)));
  }
  const writes = await writing;
  importer.stdin.end();
  await once(importer, "close");

  console.log(`Slowest of ${reads.length} reads: ${slowestOf(reads)} ms. Slowest writer: ${slowestOf(writes)} ms.`);
  expect(new Set(reads.map(({ result }) => result.status))).toEqual(new Set([200]));
  expect(new Set(writes.map(({ result }) => result.status))).toEqual(new Set([503]));
  expect([slowestOf(reads) < 2000, slowestOf(writes) < 10_000]).toEqual([true, true]);
  expect((await call("POST /cars", { json })).status).toBe(201);
});

test("a JSON array of a million cars imports under a 64 MB heap, and counting them stays quick", async () => {
  const cwd = tempFolder({
    "cars.json": `[${`${line},`.repeat(999_999)}${line}]`,
    "empty.json": `[${"{},".repeat(1e7)}`,
  });
  const options = { cwd, env: { DB_DSN: "sqlite:///app.db" }, nodeFlags: ["--max-old-space-size=64"] };
  expect((await runApp(["cars", "import", "cars.json"], options)).stdout).toBe("Imported 1000000 cars.\n");
  const refused = await runApp(["cars", "import", "empty.json"], options);
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining("record 20: A car needs brand")]);

  const { call } = await serveApp({ cwd });
  const counts = [];
  for (let added = 1; added <= 21; added++) {
    await call("POST /cars", { json });
    const count = await timed(call("GET /brands"));
    expect(count.result.body).toEqual({ audi: 1_000_000 + added });
    counts.push(count.ms);
  }
  const median = counts.sort((a, b) => a - b)[10]!;
  console.log(`Counting brands after a write: ${median} ms at the median.`);
  expect(median).toBeLessThan(100);
});

test("on PostgreSQL, an export right after an import takes linear time", async () => {
  const exportAfterImport = async (count: number) => {
    const env = { DB_DSN: await postgres.emptyDsn() };
    await runApp(["cars", "import", "-"], { env, input: line.repeat(count) });
    const { result, ms } = await timed(runApp(["cars", "export"], { env }));
    expect(result.stdout.split("\n")).toHaveLength(count + 1);
    return ms;
  };
  const [few, many] = [await exportAfterImport(30_000), await exportAfterImport(300_000)];
  console.log(`Export of 30,000 cars: ${few} ms. Of 300,000: ${many} ms.`);
  expect(many / few).toBeLessThan(10);
});
