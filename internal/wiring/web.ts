import type { FastifyRequest } from "fastify";
import { AppConfig, appSchema } from "../app/config.ts";
import type { Needs } from "../ioc/modular-provider.ts";
import type { Principal } from "../request/principal.ts";
import type { CurrentTenantProvider } from "../tenant/tenant-service.ts";
import { WebServerConfig, webServerSchema } from "../web/config.ts";
import type { Authenticator } from "../web/guard.ts";
import type { Middleware, Routes, WebServerParts } from "../web/server.ts";
import type { withRunners } from "./runner.ts";

export function withWeb<Base extends Needs<typeof withRunners>>(base: Base) {
  return class WebWiring extends base {
    /** The settings that only the web server reads. */
    readonly getWebSettings = this.syncList<object>();
    readonly getRoutes = this.list<Routes>();
    readonly getMiddleware = this.list<Middleware>();
    readonly getAuthenticators = this.list<Authenticator>();

    readonly getAppConfig = this.addTo(this.getWebSettings, this.config(AppConfig, appSchema));
    readonly getWebServerConfig = this.addTo(this.getWebSettings, this.config(WebServerConfig, webServerSchema));

    readonly getHttpRequest = this.scoped((): FastifyRequest | undefined => undefined, { shared: true });
    readonly getPrincipal = this.scoped((): Principal | undefined => undefined, { shared: true });

    readonly getTenancy = this.singleton((): WebServerParts["tenants"] | undefined => undefined);
    readonly getErrorPage = this.singleton(async (): Promise<WebServerParts["errorPage"]> => undefined);
    readonly getSharedCounts = this.singleton(async (): Promise<WebServerParts["sharedCounts"]> => undefined);

    readonly getWebServer = this.singleton(
      async () => {
        const { createWebServer } = await import("../web/server.ts");
        return createWebServer(this.getWebServerConfig(), {
          provider: this,
          logger: await this.getLogger(),
          timeoutSeconds: this.getAppConfig().timeoutSeconds,
          tenants: this.getTenancy()!,
          routeTable: await this.getRouteTable(),
          authenticators: await this.getAuthenticators(),
          middleware: await this.getMiddleware(),
          routes: await this.getRoutes(),
          errorPage: await this.getErrorPage(),
          sharedCounts: await this.getSharedCounts(),
        });
      },
      { close: (server) => server.close() },
    );

    readonly getRouteTable = this.singleton(async () => {
      const { RouteTable } = await import("../web/route-table.ts");
      return new RouteTable(this.getWebServerConfig().routes, () => this.getRequestInfo.peek()?.pathPrefix ?? "");
    });

    readonly getApiKeyAuthenticator = this.addTo(
      this.getAuthenticators,
      this.singleton(async () => {
        const { apiKeyAuthenticator } = await import("../web/guard.ts");
        return apiKeyAuthenticator(this.getAppConfig().apiKey);
      }),
    );

    readonly getBaseRoutes = this.addTo(
      this.getRoutes,
      this.singleton(async (): Promise<Routes> => {
        const { baseRoutes } = await import("../web/base-routes.ts");
        return baseRoutes(await this.getHealth(), this as unknown as CurrentTenantProvider);
      }),
      { last: true },
    );
  };
}
