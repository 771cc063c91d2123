import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { AppError } from "../app/errors.ts";
import type { RequestInfo, RequestInfoProvider } from "../request/request-info.ts";
import type { Realms } from "./realms.ts";
import { onResponseEnd } from "./request-scope.ts";

const PLAIN_ID = /^[\w.-]{1,64}$/;

declare module "fastify" {
  interface FastifyRequest {
    /** What middleware adds to the request's line in the access log. */
    logFields?: object;
  }
}

export interface HttpRequestProvider extends RequestInfoProvider {
  readonly getHttpRequest: { provide(request: FastifyRequest): void };
}

/** Gives each request its id, its deadline and its line in the access log. */
export function trackRequests(
  app: FastifyInstance,
  provider: HttpRequestProvider,
  timeoutSeconds: number,
  realms?: Realms,
): void {
  app.decorateRequest("logFields");
  app.addHook("onRequest", (request, reply, next) => {
    provider.getHttpRequest.provide(request);
    const info = provider.getRequestInfo();
    const given = request.headers["x-request-id"];
    if (typeof given === "string" && PLAIN_ID.test(given)) info.id = given;
    request.id = info.id;
    reply.header("x-request-id", info.id);

    const startedAt = performance.now();
    const deadline = setTimeout(timeOut, timeoutSeconds * 1000, reply, info, timeoutSeconds);

    onResponseEnd(request, reply, () => {
      clearTimeout(deadline);
      const isAnswered = reply.raw.writableEnded;
      if (!isAnswered) info.abort(new AppError("unavailable", "The client has gone."));
      const line = {
        requestId: info.id,
        method: request.method,
        url: maskQuery(request.originalUrl),
        status: isAnswered ? reply.statusCode : undefined,
        ms: Math.round((performance.now() - startedAt) * 10) / 10,
        ip: request.ip,
        ...realms?.logFields(info),
        user: info.username,
        ...request.logFields,
      };
      const level = request.routeOptions.config.isProbe ? "debug" : "info";
      request.log[level](line, isAnswered ? "Request answered" : "Request aborted");
    });
    next();
  });
}

function timeOut(reply: FastifyReply, info: RequestInfo, seconds: number): void {
  const error = new AppError("unavailable", `The request took longer than its limit of ${seconds} s.`);
  if (reply.raw.headersSent) reply.raw.destroy();
  else reply.send(error);
  info.abort(error);
}

/** Any parameter might be a credential, so the log keeps their names only. Headers are not logged at all. */
function maskQuery(url: string): string {
  const at = url.indexOf("?");
  if (at === -1) return url;
  return url.slice(0, at) + url.slice(at).replaceAll(/=[^&]*/g, "=***");
}
