import { hash, timingSafeEqual } from "node:crypto";
import type { Principal } from "../request/principal.ts";
import type { Authenticator } from "./access.ts";

const KEY_HOLDER: Principal = { name: "api-key", hasEveryScope: true };

export function apiKeyAuthenticator(apiKey: string): Authenticator {
  const expected = digest(apiKey);
  return {
    access: "api",
    hint: "Send the key as X-API-KEY.",
    securitySchemes: {
      apiKey: {
        type: "apiKey",
        in: "header",
        name: "X-API-KEY",
        description: "X-Tenant may name its tenant.", // #if tenant
      },
    },
    credentialOf: (request) => request.headers["x-api-key"] as string | undefined,
    verify(key, explain) {
      if (timingSafeEqual(digest(key), expected)) return KEY_HOLDER;
      explain?.("it is not API_KEY");
      return undefined;
    },
  };
}

/** Digests are of equal length, so the comparison's time says nothing about the key, not even its length. */
function digest(text: string): Buffer {
  return hash("sha256", text, "buffer");
}
