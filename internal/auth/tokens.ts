import { createSecretKey, hkdfSync, type KeyObject } from "node:crypto";
import {
  createRemoteJWKSet,
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  jwtVerify,
  type JWTVerifyGetKey,
  SignJWT,
} from "jose";
import type { Clock } from "../app/clock.ts";
import { AppError } from "../app/errors.ts";
import type { Principal } from "../request/principal.ts";
import type { Authenticator } from "../web/guard.ts";
import type { AuthConfig } from "./config.ts";

const OWN_ALGORITHM = "HS256";
const OUTSIDE_ALGORITHMS = ["RS256", "PS256", "ES256", "EdDSA"];

/** Our own tokens' issuer and audience, so that a token signed with the same key for another purpose is refused. */
const OWN_NAME = "handwired";

/** Issues this service's bearer tokens, and verifies them and an outside provider's. */
export class Tokens implements Authenticator {
  readonly access = "api";
  readonly #key: KeyObject;
  readonly #outsideKeys: JWTVerifyGetKey | undefined;

  constructor(
    private readonly config: AuthConfig,
    secret: string,
    private readonly firstTenant: string,
    private readonly clock: Clock,
  ) {
    this.#key = createSecretKey(new Uint8Array(hkdfSync("sha256", secret, "", "bearer tokens", 32)));
    this.#outsideKeys = config.jwksUrl === undefined ? undefined : remoteKeys(config.jwksUrl);
  }

  async issue(tenant: string, subject: string): Promise<{ token: string; expiresAt: Date }> {
    const issuedAt = Math.floor(this.clock.now().getTime() / 1000);
    const expiresAt = issuedAt + Math.floor(this.config.tokenLifetimeMs / 1000);
    const claims = { iss: OWN_NAME, aud: OWN_NAME, sub: subject, iat: issuedAt, exp: expiresAt, tenant };
    const token = await new SignJWT(claims).setProtectedHeader({ alg: OWN_ALGORITHM }).sign(this.#key);
    return { token, expiresAt: new Date(expiresAt * 1000) };
  }

  credentialOf({ headers }: { headers: { authorization?: string } }): string | undefined {
    return /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  }

  async verify(token: string): Promise<Principal | undefined> {
    const { issuer, audience, tenantClaim } = this.config;
    const checks = { currentDate: this.clock.now(), requiredClaims: ["exp", "sub"] };
    try {
      // The header only picks one of two verifications. Each has its own keys and its own algorithms.
      if (this.#outsideKeys === undefined || decodeProtectedHeader(token).alg === OWN_ALGORITHM) {
        const own = { ...checks, issuer: OWN_NAME, audience: OWN_NAME, algorithms: [OWN_ALGORITHM] };
        const { payload } = await jwtVerify(token, this.#key, own);
        return principalOf(payload, payload.tenant);
      }
      const outside = { ...checks, issuer, audience, algorithms: OUTSIDE_ALGORITHMS };
      const { payload } = await jwtVerify(token, this.#outsideKeys, outside);
      return principalOf(payload, payload[tenantClaim] ?? this.firstTenant);
    } catch (error) {
      if (error instanceof AppError) throw error;
      return undefined;
    }
  }
}

function principalOf({ sub, exp = 0 }: JWTPayload, tenant: unknown): Principal | undefined {
  if (typeof sub !== "string" || typeof tenant !== "string") return undefined;
  return { name: sub, tenant, expiresAt: new Date(exp * 1000) };
}

/** A provider that cannot be reached is our outage, not the client's bad token. */
function remoteKeys(url: string): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(new URL(url));
  return (header, token) =>
    keys(header, token).catch((cause: unknown) => {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      throw new AppError("unavailable", "The identity provider's keys cannot be fetched. Try again shortly.", {
        cause,
      });
    });
}
