import * as Type from "typebox";
import { AppError } from "../app/errors.ts";
import type { Principal } from "../request/principal.ts";
import type { CurrentTenantProvider } from "../tenant/tenant-service.ts";
import type { Routes } from "../web/server.ts";
import type { Tokens } from "./tokens.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    login: {};
  }
}

export interface LoginProvider extends CurrentTenantProvider {
  getPrincipal(): Principal | undefined;
}

export function loginRoutes(tokens: Tokens, provider: LoginProvider): Routes {
  const schema = {
    summary: "Exchange the API key for a token for one tenant",
    tags: ["auth"],
    response: { 200: Type.Object({ token: Type.String(), expiresAt: Type.String() }) },
  };
  return async (app) => {
    app.post("/login", { config: { name: "login" }, schema }, async (_request, reply) => {
      const principal = provider.getPrincipal();
      if (principal === undefined || principal.tenant !== undefined) {
        throw new AppError("forbidden", "A token cannot buy another token. Send the API key.");
      }
      const { token, expiresAt } = await tokens.issue((await provider.getCurrentTenant()).name, principal.name);
      reply.header("cache-control", "no-store");
      return { token, expiresAt: expiresAt.toISOString() };
    });
  };
}
