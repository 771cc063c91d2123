// Helmet is called directly. Its Fastify plugin parses the options anew for each request, and makes a closure that V8
// keeps, with the whole request, until a full collection.
import { randomBytes } from "node:crypto";
import type { FastifyInstance, FastifyReply } from "fastify";
import helmet, { type HelmetOptions } from "helmet";

export type RouteHelmetOptions = HelmetOptions & {
  /** Allows the inline scripts and styles that carry `reply.cspNonce`. */
  readonly enableCSPNonces?: boolean;
  readonly skipRoute?: boolean;
};

type Policy = HelmetOptions["contentSecurityPolicy"];

declare module "fastify" {
  interface RouteShorthandOptions {
    /** Replaces some of Helmet's options for this route. `false` sends none of its headers. */
    helmet?: RouteHelmetOptions | false;
  }

  interface FastifyContextConfig {
    helmet?: RouteHelmetOptions;
  }

  interface FastifyReply {
    cspNonce: { script: string; style: string };
    /** Sets the headers again, with these options over the route's. */
    helmet(options?: HelmetOptions): void;
  }
}

/** Upgrading requests would break any page that is served over plain HTTP. */
const DEFAULTS = { contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } } };

/** Sets Helmet's headers on every response. */
export function addSecurityHeaders(app: FastifyInstance): void {
  const setDefaultHeaders = helmet(DEFAULTS);

  app.decorateReply("cspNonce");
  app.decorateReply("helmet", function (options?: HelmetOptions) {
    // Spreading two of Helmet's option types into one object takes the compiler 20 seconds.
    const ofRoute: object | undefined = this.routeOptions.config.helmet;
    setHeaders(this, { ...DEFAULTS, ...ofRoute, ...options });
  });
  app.addHook("onRoute", (route) => {
    if (route.helmet === undefined) return;
    const options = route.helmet === false ? { skipRoute: true } : route.helmet;
    route.config = { ...route.config, helmet: options };
  });
  app.addHook("onRequest", (request, reply, next) => {
    const own = request.routeOptions.config.helmet;
    if (own === undefined) setDefaultHeaders(request.raw, reply.raw, rethrow);
    else if (!own.skipRoute) setRouteHeaders(reply, { ...DEFAULTS, ...own });
    next();
  });
}

function setRouteHeaders(reply: FastifyReply, options: RouteHelmetOptions): void {
  if (!options.enableCSPNonces) return setHeaders(reply, options);
  reply.cspNonce = { script: createNonce(), style: createNonce() };
  const contentSecurityPolicy = withNonces(options.contentSecurityPolicy, reply.cspNonce);
  setHeaders(reply, { ...options, contentSecurityPolicy });
}

function createNonce(): string {
  return randomBytes(16).toString("hex");
}

function withNonces(written: Policy, nonces: FastifyReply["cspNonce"]): Policy {
  if (written === false) return false;
  const policy = written === true ? {} : written;
  const directives = { ...policy?.directives };
  for (const [kind, nonce] of Object.entries(nonces)) {
    const name = `${kind}-src` in directives ? `${kind}-src` : `${kind}Src`; // Helmet takes both spellings.
    const given = directives[name];
    const sources = Array.isArray(given) ? given : [];
    directives[name] = [...sources, `'nonce-${nonce}'`];
  }
  return { ...policy, directives };
}

function setHeaders(reply: FastifyReply, options: HelmetOptions): void {
  helmet(options)(reply.request.raw, reply.raw, rethrow);
}

function rethrow(error?: unknown): void {
  if (error) throw error;
}
