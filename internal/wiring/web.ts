import type { FastifyRequest } from "fastify";
import { AppConfig, appSchema } from "../app/config.ts";
import type { Needs } from "../ioc/modular-provider.ts";
import { callerOf, type Principal } from "../request/principal.ts";
import type { Authenticator } from "../web/access.ts";
import { WebServerConfig, webServerSchema } from "../web/config.ts";
import { type ErrorFormat, plainErrors } from "../web/error-format.ts";
import type { ErrorPage } from "../web/errors.ts";
import type { SharedCounts } from "../web/protection.ts";
import type { Realms } from "../web/realms.ts"; // #if tenant
import type { Middleware, Routes } from "../web/server.ts";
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

    readonly getHttpRequest = this.scoped((): FastifyRequest | undefined => undefined, { shared: true, sync: true });
    readonly getPrincipal = this.scoped((): Principal | undefined => undefined, { shared: true, sync: true });
    /** The principal, for code that only runs for someone. It throws `unauthorized` for a stranger. */
    readonly getCaller = () => callerOf(this.getPrincipal());

    // Override these to change the server.
    readonly getErrorFormat = this.singleton((): ErrorFormat => plainErrors);
    readonly getErrorPage = this.singleton(async (): Promise<ErrorPage | undefined> => undefined);
    readonly getSharedCounts = this.singleton(async (): Promise<SharedCounts | undefined> => undefined);
    // #if tenant
    readonly getRealms = this.singleton((): Realms | undefined => undefined);
    // #endif
    readonly getHomeMessage = async () => this.getAppConfig().message;

    readonly getWebServer = this.singleton(
      async () => {
        const { createWebServer } = await import("../web/server.ts");
        return createWebServer(this.getWebServerConfig(), {
          provider: this,
          logger: await this.getLogger(),
          timeoutSeconds: this.getAppConfig().timeoutSeconds,
          realms: this.getRealms(), // #if tenant
          routeTable: await this.getRouteTable(),
          authenticators: await this.getAuthenticators(),
          middleware: await this.getMiddleware(),
          routes: await this.getRoutes(),
          errorFormat: this.getErrorFormat(),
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
        const { apiKeyAuthenticator } = await import("../web/api-key.ts");
        return apiKeyAuthenticator(this.getAppConfig().apiKey);
      }),
    );

    readonly getBaseRoutes = this.addTo(
      this.getRoutes,
      this.singleton(async (): Promise<Routes> => {
        const { baseRoutes } = await import("../web/base-routes.ts");
        return baseRoutes(await this.getHealth(), () => this.getHomeMessage());
      }),
      { last: true },
    );
  };
}
