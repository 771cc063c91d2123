import helmetPlugin from "@fastify/helmet";
import type { FastifyInstance } from "fastify";
import helmet from "helmet";

/** Upgrading requests would break any page that is served over plain HTTP. */
const OPTIONS = { contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } } };

/** Sets Helmet's headers on every response. A route changes them with `config.helmet`. */
export async function addSecurityHeaders(app: FastifyInstance): Promise<void> {
  // The plugin parses its options anew for each request, so it is left only the routes that have their own.
  await app.register(helmetPlugin, { ...OPTIONS, global: false });
  const setHeaders = helmet(OPTIONS);
  app.addHook("onRequest", (request, reply, next) => {
    if ("helmet" in request.routeOptions.config) return next();
    setHeaders(request.raw, reply.raw, () => next());
  });
}
