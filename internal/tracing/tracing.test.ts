import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { serveApp, sourcesIn, tempFolder } from "../../test/built-app.ts";
import { startService } from "../../test/service.ts";

const [traceId, parentSpanId] = ["1".repeat(32), "2".repeat(16)];
const headers = { traceparent: `00-${traceId}-${parentSpanId}-01` };

type Span = { name: string; spanId: string };

async function startCollector() {
  const spans: Span[] = [];
  const server = createServer(async (request, response) => {
    const { resourceSpans } = (await json(request)) as { resourceSpans: { scopeSpans: { spans: Span[] }[] }[] };
    const isExpected = request.url === "/v1/traces" && request.headers.authorization === "Basic a=";
    if (isExpected) {
      spans.push(...resourceSpans.flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans)));
    }
    response.end("{}");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const OTEL_EXPORTER_OTLP_ENDPOINT = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { spans, settings: { OTEL_EXPORTER_OTLP_ENDPOINT, OTEL_EXPORTER_OTLP_HEADERS: "authorization=Basic%20a=" } };
}

test("a request continues its caller's trace, with its queries inside it and its id in the logs", async () => {
  const { spans, settings } = await startCollector();
  const { call, logs, provider } = await startService({
    settings,
    routes: (provider) => async (app) => {
      app.post("/work/:id", async (request) => {
        request.log.info("Working");
        return (await sql`select ${"private"} as text`.execute((await provider.getDatabase()).query())).rows;
      });
    },
  });
  await call("POST /work/7", { headers, json: {} });
  await provider.close();
  expect(spans).toMatchObject([
    { name: "SELECT", traceId, parentSpanId: spans[1]?.spanId },
    { name: "POST /work/:id", traceId, parentSpanId },
  ]);
  expect(JSON.stringify(spans)).not.toContain("private");
  expect(logs).toMatchObject([
    { msg: "Working", traceId },
    { msg: "Request answered", traceId },
  ]);
});

test("the built program sends its last spans on exit", async () => {
  const { spans, settings } = await startCollector();
  const app = await serveApp({ env: settings });
  await app.call("GET /", { headers });
  app.child.kill("SIGTERM");
  expect((await app.exited).code).toBe(0);
  expect(spans).toMatchObject([{ name: "GET /", traceId }]);
});

test("without the settings, the SDK is not even loaded", async () => {
  const coverage = tempFolder();
  const app = await serveApp({ env: { NODE_V8_COVERAGE: coverage } });
  app.child.kill("SIGTERM");
  await app.exited;
  expect(sourcesIn(coverage)).toContain("internal/web/server.ts");
  expect(sourcesIn(coverage)).not.toContain("@opentelemetry");
});
