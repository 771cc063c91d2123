import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Engine } from "../data/engine.ts";
import { onResponseEnd } from "../web/request-scope.ts";
import type { Middleware } from "../web/server.ts";

export class Metrics {
  /** Register your own metrics here. */
  readonly registry = new Registry();

  constructor(engine: Pick<Engine, "poolSize">, provider: { readonly openScopes: number }) {
    collectDefaultMetrics({ register: this.registry });
    const registers = [this.registry];
    const scopes = new Gauge({
      name: "provider_open_scopes",
      help: "Requests, transactions and background jobs whose scope has not closed yet.",
      registers,
      collect: (): void => scopes.set(provider.openScopes),
    });
    const pool = new Gauge({
      name: "db_pool_connections",
      help: "The database pool's connections, and the queries waiting for one.",
      labelNames: ["state"],
      registers,
      collect(): void {
        for (const [state, count] of Object.entries(engine.poolSize?.() ?? {})) pool.set({ state }, count);
      },
    });
  }

  /** Labels requests with their route's pattern and never their URL, so that no client can add series. */
  readonly middleware: Middleware = (app) => {
    const labelled = { labelNames: ["route", "method", "status"], registers: [this.registry] };
    const requests = new Counter({ name: "http_requests_total", help: "Requests.", ...labelled });
    const latency = new Histogram({
      name: "http_request_duration_seconds",
      help: "Time from a request's arrival to the end of its response.",
      buckets: [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10],
      ...labelled,
    });
    app.addHook("onRequest", (request, reply, next) => {
      const stopTimer = latency.startTimer();
      onResponseEnd(request, reply, () => {
        const status = reply.raw.writableEnded ? reply.statusCode : "aborted";
        const labels = { route: request.routeOptions.url ?? "unmatched", method: request.method, status };
        requests.inc(labels);
        stopTimer(labels);
      });
      next();
    });
  };
}
