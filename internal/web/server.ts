import { randomUUID } from "node:crypto";
import type { FastifyPluginAsyncTypebox } from "@fastify/type-provider-typebox";
import { fastify, type FastifyBaseLogger, type FastifyInstance, type FastifyReply } from "fastify";
import { invalidSetting } from "../config/index.ts";
import type { Tenants } from "../tenant/tenants.ts";
import type { WebServerConfig } from "./config.ts";
import { answerErrors, type ErrorPage, refusalFor } from "./errors.ts";
import { FrameworkLog } from "./framework-log.ts";
import { type Authenticator, type GuardProvider, guardRoutes } from "./guard.ts";
import { Listener } from "./listener.ts";
import { protect, type SharedCounts } from "./protection.ts";
import { type HttpRequestProvider, trackRequests } from "./request-life.ts";
import { scopePerRequest, type ScopeRunner } from "./request-scope.ts";
import type { RouteTable } from "./route-table.ts";
import { compileValidator } from "./validation.ts";

/** A group of routes. Hooks that it adds stay inside it, and run after the guard. */
export type Routes = FastifyPluginAsyncTypebox;

/** Adds hooks that see every request, inside its scope and before the guard. */
export type Middleware = (app: FastifyInstance) => unknown;

export interface WebServerParts {
  readonly provider: ScopeRunner & HttpRequestProvider & GuardProvider;
  readonly logger: FastifyBaseLogger;
  readonly timeoutSeconds: number;
  readonly tenants: Tenants;
  readonly routeTable: RouteTable;
  readonly authenticators: readonly Authenticator[];
  readonly middleware: readonly (Middleware | undefined)[];
  readonly routes: readonly Routes[];
  readonly errorPage?: ErrorPage;
  readonly sharedCounts?: SharedCounts;
}

export class WebServer extends Listener {
  constructor(
    readonly app: FastifyInstance,
    config: WebServerConfig,
  ) {
    super(app.server, config, "WEB_HOST or WEB_PORT");
  }

  async close(): Promise<void> {
    await this.drain();
    await this.app.close();
  }
}

/** Builds a server that is ready but not yet listening. A request passes through the steps in this order. */
export async function createWebServer(config: WebServerConfig, parts: WebServerParts): Promise<WebServer> {
  const app = createApp(config, parts);
  parts.routeTable.watch(app);
  scopePerRequest(app, parts.provider);
  trackRequests(app, parts.provider, parts.timeoutSeconds);
  answerErrors(app, parts.errorPage);
  for (const middleware of parts.middleware) await middleware?.(app);
  await protect(app, config, parts.sharedCounts);
  guardRoutes(app, parts.provider, parts.tenants, parts.authenticators);
  for (const routes of parts.routes) await app.register(routes);
  await app.ready();
  return new WebServer(app, config);
}

function createApp(config: WebServerConfig, { logger, tenants }: WebServerParts): FastifyInstance {
  const { receiveTimeoutMs } = config;
  const app = fastify({
    loggerInstance: logger,
    childLoggerFactory: () => logger, // It finds the request's id through the scope.
    logController: new FrameworkLog(),
    bodyLimit: 1024 * 1024,
    requestTimeout: receiveTimeoutMs,
    http: { requestTimeout: receiveTimeoutMs, connectionsCheckingInterval: Math.min(receiveTimeoutMs, 1000) },
    trustProxy: config.trustedProxies?.join(","),
    routerOptions: { maxParamLength: 4096 },
    rewriteUrl({ url = "/" }) {
      const rest = url.slice(tenants.prefixOf(url).length);
      return rest === "" || rest.startsWith("?") ? `/${rest}` : rest;
    },
    frameworkErrors(error, _request, reply: FastifyReply) {
      const { status, sentence } = refusalFor(error);
      const requestId = randomUUID(); // No hook runs for a URL that the router cannot read.
      logger.info({ requestId, status }, "Request refused");
      reply.code(status).header("x-request-id", requestId).send({ error: sentence });
    },
  });
  app.addHook("onRoute", ({ url }) => {
    if (tenants.prefixOf(url)) {
      throw invalidSetting("TENANTS", `a tenant's path prefix hides the route ${url}; change it`);
    }
  });
  app.setValidatorCompiler(compileValidator);
  const parseJson = app.getDefaultJsonParser("error", "error");
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>("application/json", { parseAs: "string" }, (request, body, done) =>
    // Many clients name the type on every request, also on a DELETE that has no body.
    body === "" ? done(null, undefined) : parseJson(request, body, done),
  );
  return app;
}
