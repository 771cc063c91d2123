import { hkdfSync } from "node:crypto";
import { type CookieSerializeOptions, fastifyCookie, Signer } from "@fastify/cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Clock } from "../app/clock.ts";
import type { Principal } from "../request/principal.ts";
import type { RequestInfo } from "../request/request-info.ts";
import { mayUse, type Tenants } from "../tenant/tenants.ts";
import type { Authenticator } from "../web/guard.ts";
import type { PagesConfig } from "./config.ts";

const COOKIE = "session";

/** Keeps a browser signed in through a signed cookie, which holds no credential and opens pages only, never the API. */
export class Sessions implements Authenticator {
  readonly access = "session";
  readonly #signer: Signer;

  constructor(
    private readonly config: PagesConfig,
    secret: string,
    private readonly clock: Clock,
    private readonly tenants: Tenants,
  ) {
    this.#signer = new Signer(Buffer.from(hkdfSync("sha256", secret, "", "sessions", 32)));
  }

  /** The session is for one tenant, and never outlives the credential that opened it. */
  start(reply: FastifyReply, info: RequestInfo, { name, tenant = info.tenant, expiresAt }: Principal): void {
    const until = Math.min(
      this.clock.now().getTime() + this.config.sessionLifetimeMs,
      expiresAt?.getTime() ?? Infinity,
    );
    reply.setCookie(COOKIE, this.#signer.sign(JSON.stringify([name, tenant, until])), cookieOptions(info.pathPrefix));
  }

  end(reply: FastifyReply, info: RequestInfo): void {
    for (const prefix of new Set([info.pathPrefix, ""])) reply.clearCookie(COOKIE, cookieOptions(prefix));
  }

  admits(request: FastifyRequest, principal: Principal | undefined): principal is Principal {
    return principal !== undefined && mayUse(principal, this.tenants.at(request));
  }

  /** At another tenant's address a session counts as none, so that its owner is asked to sign in there. */
  userOf(request: FastifyRequest): Principal | undefined {
    const principal = this.verify(cookieOf(request));
    return this.admits(request, principal) ? principal : undefined;
  }

  credentialOf(request: FastifyRequest): string | undefined {
    return this.userOf(request) && cookieOf(request);
  }

  verify(cookie: string): Principal | undefined {
    const { valid, value } = this.#signer.unsign(cookie);
    if (!valid) return undefined;
    const [name, tenant, until] = JSON.parse(value) as [string, string, number];
    return until > this.clock.now().getTime() ? { name, tenant, expiresAt: new Date(until) } : undefined;
  }
}

function cookieOf(request: FastifyRequest): string {
  return fastifyCookie.parse(request.headers.cookie ?? "")[COOKIE] ?? "";
}

export function cookieOptions(pathPrefix: string): CookieSerializeOptions {
  return { path: pathPrefix || "/", httpOnly: true, sameSite: "lax", secure: "auto" };
}
