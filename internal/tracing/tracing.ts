import { unescape } from "node:querystring";
import { context, propagation, ROOT_CONTEXT, SpanKind, SpanStatusCode, trace, type Tracer } from "@opentelemetry/api";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from "@opentelemetry/resources";
import { BatchSpanProcessor, NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
import type { LogEvent } from "kysely";
import type { Engine } from "../data/engine.ts";
import { onResponseEnd } from "../web/request-scope.ts";
import type { Middleware } from "../web/server.ts";
import type { TracingConfig } from "./config.ts";

const EXPORT_TIMEOUT_MS = 3000;

/** Starts OpenTelemetry for the whole process, so that your own code can add spans through `@opentelemetry/api`. */
export class Tracing {
  readonly #sdk: NodeTracerProvider;
  readonly #tracer: Tracer;

  constructor(config: TracingConfig) {
    const headers = parseHeaders(config.headers ?? "");
    const exporter = new OTLPTraceExporter({ url: config.url, headers, timeoutMillis: EXPORT_TIMEOUT_MS });
    const resource = defaultResource()
      .merge(detectResources({ detectors: [envDetector] }))
      .merge(resourceFromAttributes({ "service.name": config.serviceName }));
    this.#sdk = new NodeTracerProvider({ resource, spanProcessors: [new BatchSpanProcessor(exporter)] });
    this.#sdk.register();
    this.#tracer = this.#sdk.getTracer(config.serviceName);
  }

  readonly middleware: Middleware = (app) => {
    app.addHook("onRequest", (request, reply, next) => {
      const { url: route, config } = request.routeOptions;
      if (config.isProbe) return next();
      const name = route === undefined ? request.method : `${request.method} ${route}`;
      const attributes = { "http.request.method": request.method, "http.route": route, "request.id": request.id };
      const caller = propagation.extract(ROOT_CONTEXT, request.headers);
      this.#tracer.startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, caller, (span) => {
        request.logFields = this.logFields();
        onResponseEnd(request, reply, () => {
          if (reply.raw.writableEnded) span.setAttribute("http.response.status_code", reply.statusCode);
          if (reply.statusCode >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
          span.end();
        });
        next();
      });
    });
  };

  /** Records a finished query inside the current span. Its parameters are left out: they are users' data. */
  readonly onQuery = ({ query, queryDurationMillis, level }: LogEvent, engine: Engine): void => {
    if (trace.getActiveSpan() === undefined) return;
    const now = performance.now();
    const span = this.#tracer.startSpan(query.sql.split(" ", 1)[0]!.toUpperCase(), {
      kind: SpanKind.CLIENT,
      startTime: now - queryDurationMillis,
      attributes: { "db.system.name": engine.name, "db.query.text": query.sql.slice(0, 2000) },
    });
    if (level === "error") span.setStatus({ code: SpanStatusCode.ERROR });
    span.end(now);
  };

  logFields(): { traceId?: string; spanId?: string } {
    const span = trace.getActiveSpan()?.spanContext();
    return span === undefined ? {} : { traceId: span.traceId, spanId: span.spanId };
  }

  /** Sends the last spans. A collector that is away costs those spans, and does not fail the shutdown. */
  async close(): Promise<void> {
    await this.#sdk.shutdown().catch(() => {});
    for (const global of [trace, context, propagation]) global.disable();
  }
}

function parseHeaders(text: string): Record<string, string> {
  const pairs = [...text.matchAll(/([^=,\s]+)\s*=([^,]*)/g)];
  return Object.fromEntries(pairs.map(([, name = "", value = ""]) => [name, unescape(value.trim())]));
}
