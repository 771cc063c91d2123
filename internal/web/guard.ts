import { hash, timingSafeEqual } from "node:crypto";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { AppError } from "../app/errors.ts";
import type { Principal } from "../request/principal.ts";
import type { RequestInfoProvider } from "../request/request-info.ts";
import type { Tenants } from "../tenant/tenants.ts";
import { type Access, accessOf } from "./route-table.ts";

/** One way to prove who is asking. */
export interface Authenticator {
  /** The routes that it opens. */
  readonly access: Exclude<Access, "public">;
  credentialOf(request: FastifyRequest): string | undefined;
  /** Undefined for a credential that it does not accept. */
  verify(credential: string): Promise<Principal | undefined> | Principal | undefined;
}

export interface GuardProvider extends RequestInfoProvider {
  readonly getPrincipal: { provide(principal: Principal): void };
}

export function apiKeyAuthenticator(apiKey: string): Authenticator {
  // Digests are of equal length, so the comparison's time says nothing about the key, not even its length.
  const digest = (text: string): Buffer => hash("sha256", text, "buffer");
  const expected = digest(apiKey);
  return {
    access: "api",
    credentialOf: (request) => request.headers["x-api-key"] as string | undefined,
    verify: (key) => (timingSafeEqual(digest(key), expected) ? { name: "api-key" } : undefined),
  };
}

/** Closes every route that is not declared public, and settles each request's principal and tenant. */
export function guardRoutes(
  app: FastifyInstance,
  provider: GuardProvider,
  tenants: Tenants,
  authenticators: readonly Authenticator[],
): void {
  const admit = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const info = provider.getRequestInfo();
    info.pathPrefix = tenants.prefixOf(request.originalUrl);
    info.tenant = tenants.at(request)[0]; // So that a refusal, too, has its tenant.
    const { config } = request.routeOptions;
    if (!config.isProbe) await app.limitRequests(request, reply);
    const access = request.is404 ? "public" : accessOf(config);
    let principal: Principal | undefined;
    for (const authenticator of authenticators) {
      const credential = authenticator.access === access ? authenticator.credentialOf(request) : undefined;
      const verdict = credential === undefined ? undefined : authenticator.verify(credential);
      principal = verdict instanceof Promise ? await verdict : verdict;
      if (principal !== undefined) break;
    }
    if (principal !== undefined) {
      provider.getPrincipal.provide(principal);
      info.username = principal.name;
    } else if (access !== "public") {
      if (access === "api") await app.limitFailedAuth(request, reply);
      reply.header("www-authenticate", "Bearer");
      throw new AppError("unauthorized", "The credentials are missing or not valid. Send the key as X-API-KEY.");
    }
    const asked = principal && (request.headers["x-tenant"] as string | undefined);
    info.tenant = tenants.choose(request, principal, asked);
  };
  app.addHook("onRequest", (request, reply) => request.scopeLease.during(admit(request, reply)));
}
