import { field, type Schema, withRules } from "../config/index.ts";

export class AuthConfig {
  signingKey?: string;
  tokenLifetimeMs!: number;
  jwksUrl?: string;
  issuer?: string;
  audience?: string;
  tenantClaim!: string;
}

export const authSchema: Schema<AuthConfig> = withRules<AuthConfig>(
  {
    signingKey: field.string("AUTH_SIGNING_KEY", {
      optional: true,
      secret: true,
      min: 32,
      description: "Signs this service's tokens. When unset, a key is derived from API_KEY.",
    }),
    tokenLifetimeMs: field.duration("AUTH_TOKEN_LIFETIME", {
      default: "1h",
      min: "1s",
      description: "How long a token is valid.",
    }),
    jwksUrl: field.url("AUTH_JWKS_URL", {
      optional: true,
      protocols: ["https", "http"],
      description: "Where an outside identity provider publishes its keys.",
    }),
    issuer: field.string("AUTH_ISSUER", { optional: true, description: "The iss claim of that provider's tokens." }),
    audience: field.string("AUTH_AUDIENCE", { optional: true, description: "The aud claim that they must carry." }),
    tenantClaim: field.string("AUTH_TENANT_CLAIM", {
      default: "tenant",
      description: "The claim that names their tenant. A token without it is for the first tenant.",
    }),
  },
  ({ jwksUrl, issuer, audience }) =>
    new Set([!jwksUrl, !issuer, !audience]).size > 1
      ? "AUTH_JWKS_URL, AUTH_ISSUER and AUTH_AUDIENCE go together; set all three or none"
      : undefined,
);
