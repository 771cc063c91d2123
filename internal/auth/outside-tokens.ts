import { setTimeout as sleep } from "node:timers/promises";
import { createRemoteJWKSet, errors, type JWTPayload, jwtVerify, type JWTVerifyOptions } from "jose";
import type { Clock } from "../app/clock.ts";
import { AppError } from "../app/errors.ts";
import type { AuthConfig } from "./config.ts";

const ALGORITHMS = ["RS256", "PS256", "ES256", "EdDSA"];

/** However many tokens with unknown keys arrive, they cause at most one fetch in this time. */
const REFRESH_INTERVAL_MS = 1000;

/** Verifies the tokens of an outside identity provider, against the keys that it publishes. */
export class OutsideTokens {
  readonly #keys: ReturnType<typeof createRemoteJWKSet>;
  #refreshing: Promise<void> | undefined;
  #refreshedAt = -Infinity;

  constructor(
    jwksUrl: string,
    private readonly config: AuthConfig,
    private readonly clock: Clock,
  ) {
    // jose would refuse a new key during its cooldown. `#refresh` waits instead.
    this.#keys = createRemoteJWKSet(new URL(jwksUrl), { cooldownDuration: Infinity });
  }

  /** Throws jose's error for a bad token, and `unavailable` when the keys cannot be fetched. */
  async verify(token: string): Promise<JWTPayload> {
    const payload = await this.#verifyWithCurrentKeys(token);
    const audiences = payload.aud === undefined ? [payload.client_id] : [payload.aud].flat();
    if (this.config.audience !== undefined && !audiences.includes(this.config.audience)) {
      throw new errors.JWTInvalid('neither its "aud" nor, lacking that, its "client_id" is AUTH_AUDIENCE');
    }
    return payload;
  }

  async #verifyWithCurrentKeys(token: string): Promise<JWTPayload> {
    const hadKeys = this.#keys.fresh;
    if (!hadKeys) await this.#fetchKeys();
    try {
      return await this.#verifyWithKnownKeys(token);
    } catch (error) {
      const isKeyUnknown = error instanceof errors.JWKSNoMatchingKey;
      // A provider that does not name its keys, or reuses a name, shows a rotation only by the signature.
      const isSignatureWrong = error instanceof errors.JWSSignatureVerificationFailed;
      if (!hadKeys || !(isKeyUnknown || isSignatureWrong)) throw error;
      await this.#refresh();
      return this.#verifyWithKnownKeys(token);
    }
  }

  async #verifyWithKnownKeys(token: string): Promise<JWTPayload> {
    const checks: JWTVerifyOptions = {
      issuer: this.config.issuer,
      algorithms: ALGORITHMS,
      requiredClaims: ["exp", "sub"],
      currentDate: this.clock.now(),
      clockTolerance: (this.config.clockToleranceMs ?? 0) / 1000,
    };
    try {
      const { payload } = await jwtVerify(token, this.#keys, checks);
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      return verifyWithAny(token, error, checks);
    }
  }

  /** Callers share a fetch, which waits until the last one is old enough. */
  #refresh(): Promise<void> {
    this.#refreshing ??= this.#waitAndFetchKeys().finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  async #waitAndFetchKeys(): Promise<void> {
    const waitMs = this.#refreshedAt + REFRESH_INTERVAL_MS - performance.now();
    if (waitMs > 0) await sleep(waitMs);
    this.#refreshedAt = performance.now();
    await this.#fetchKeys();
  }

  /** A provider that cannot be reached is our outage, not the client's bad token. */
  async #fetchKeys(): Promise<void> {
    try {
      await this.#keys.reload();
    } catch (cause) {
      const sentence = "The identity provider's keys cannot be fetched. Try again shortly.";
      throw new AppError("unavailable", sentence, { cause });
    }
  }
}

async function verifyWithAny(
  token: string,
  keys: errors.JWKSMultipleMatchingKeys,
  checks: JWTVerifyOptions,
): Promise<JWTPayload> {
  for await (const key of keys) {
    try {
      const { payload } = await jwtVerify(token, key, checks);
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
    }
  }
  throw new errors.JWSSignatureVerificationFailed();
}
