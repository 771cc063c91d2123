import type { FastifyRequest } from "fastify";
import { type Clock, systemClock } from "../app/clock.ts";
import { AppConfig, appSchema, LogConfig, logSchema } from "../app/config.ts";
import type { LogOutput } from "../app/logger.ts";
import { AuthConfig, authSchema } from "../auth/config.ts";
import { CacheConfig, cacheSchema } from "../cache/config.ts";
import type { SourcesInput } from "../config/index.ts";
import { DatabaseConfig, databaseSchema } from "../data/config.ts";
import type { Transaction } from "../data/database.ts";
import { FormConfig, formSchema } from "../form/config.ts";
import { BRANDS_CACHE } from "../garage/cache-names.ts";
import { LocaleConfig, localeSchema } from "../locale/config.ts";
import { SystemConfig, systemSchema } from "../metrics/config.ts";
import { PagesConfig, pagesSchema } from "../pages/config.ts";
import { PostgresConfig, postgresSchema } from "../postgres/config.ts";
import type { Principal } from "../request/principal.ts";
import { RequestInfo, type RequestInfoProvider } from "../request/request-info.ts";
import { TenantConfig, TenantsConfig, tenantSchema, tenantsSchema } from "../tenant/config.ts";
import { TenantService } from "../tenant/tenant-service.ts";
import { Tenants } from "../tenant/tenants.ts";
import { TracingConfig, tracingSchema } from "../tracing/config.ts";
import { WebServerConfig, webServerSchema } from "../web/config.ts";
import { Health } from "../web/health.ts";
import { type Areas, ConfiguredProvider } from "./configured-provider.ts";
import { graphOf } from "./graph.ts";

/** How everything is built. Nothing is imported, configured or opened before a command calls a getter that needs it. */
export class ServiceProvider extends ConfiguredProvider implements RequestInfoProvider {
  constructor(
    sources?: SourcesInput,
    private readonly logOutput: LogOutput = process.stderr,
  ) {
    super(sources);
  }

  // ── Settings ──

  private readonly eachTenant: Areas = { prefix: "tenant.<name>", names: () => this.getTenantsConfig().names };
  private readonly eachCache: Areas = { prefix: "<name>", names: () => [BRANDS_CACHE] };

  readonly getAppConfig = this.config(AppConfig, appSchema);
  readonly getLogConfig = this.config(LogConfig, logSchema);
  readonly getDatabaseConfig = this.config(DatabaseConfig, databaseSchema);
  readonly getPostgresConfig = this.config(PostgresConfig, postgresSchema);
  readonly getWebServerConfig = this.config(WebServerConfig, webServerSchema);
  readonly getTenantsConfig = this.config(TenantsConfig, tenantsSchema);
  readonly getTenantConfigFor = this.configFor(TenantConfig, tenantSchema, this.eachTenant);
  readonly getAuthConfig = this.config(AuthConfig, authSchema);
  readonly getCacheConfig = this.config(CacheConfig, cacheSchema);
  readonly getCacheConfigFor = this.configFor(CacheConfig, cacheSchema, this.eachCache);
  readonly getSystemConfig = this.config(SystemConfig, systemSchema);
  readonly getTracingConfig = this.config(TracingConfig, tracingSchema);
  readonly getPagesConfig = this.config(PagesConfig, pagesSchema);
  readonly getFormConfig = this.config(FormConfig, formSchema);
  readonly getLocaleConfigFor = this.configFor(LocaleConfig, localeSchema, this.eachTenant);

  // ── The process ──

  readonly getClock = this.singleton((): Clock => systemClock);

  /** Aborted when shutdown begins. */
  readonly getShutdown = this.singleton(() => new AbortController());

  readonly getLogger = this.singleton(async () => {
    const { createLogger } = await import("../app/logger.ts");
    const tracing = await this.getTracing();
    return createLogger(this.getLogConfig(), this.logOutput, () => ({
      requestId: this.getRequestInfo.peek()?.id,
      ...tracing?.logFields(),
    }));
  });

  readonly getHealth = this.singleton(async () => {
    const database = await this.getDatabase();
    return new Health(this.getShutdown().signal, { database: () => database.ping() });
  });

  readonly getTracing = this.singleton(
    async () => {
      const config = this.getTracingConfig();
      return config.url === undefined ? undefined : new (await import("../tracing/tracing.ts")).Tracing(config);
    },
    { close: (tracing) => tracing?.close() },
  );

  readonly getMetrics = this.singleton(async () => {
    if (this.getSystemConfig().port === undefined) return undefined;
    const { Metrics } = await import("../metrics/metrics.ts");
    return new Metrics((await this.getDatabase()).engine, this);
  });

  readonly getSystemServer = this.singleton(
    async () => {
      const metrics = await this.getMetrics();
      if (metrics === undefined) return undefined;
      const { createSystemServer } = await import("../metrics/system-server.ts");
      return createSystemServer(this.getSystemConfig(), metrics, await this.getHealth());
    },
    { close: (server) => server?.drain() },
  );

  // ── The current request ──

  readonly getRequestInfo = this.scoped(() => new RequestInfo(), { shared: true });
  readonly getHttpRequest = this.scoped((): FastifyRequest | undefined => undefined, { shared: true });
  readonly getPrincipal = this.scoped((): Principal | undefined => undefined, { shared: true });
  readonly getTransaction = this.scoped((): Transaction | undefined => undefined, { shared: true });

  readonly getTranslator = this.scoped(async () => {
    const { language } = this.getLocaleConfigFor(this.getTenants().require(this.getRequestInfo().tenant));
    return (await this.getLanguages()).translatorFor(this.getHttpRequest(), language);
  });

  // ── Data ──

  readonly getDatabase = this.singleton(
    async () => {
      const { openDatabase } = await import("../data/database.ts");
      return openDatabase(this.getDatabaseConfig(), {
        engines: {
          sqlite: async (dsn) => (await import("../data/sqlite.ts")).openSqlite(dsn),
          postgres: async (dsn) =>
            (await import("../postgres/postgres.ts")).openPostgres(dsn, this.getPostgresConfig()),
        },
        scopes: this,
        signal: this.getShutdown().signal,
        onQuery: (await this.getTracing())?.onQuery,
      });
    },
    { close: (database) => database.close() },
  );

  readonly getAMigrator = this.ephemeral(async () => {
    const { Migrator } = await import("../data/migrator.ts");
    return new Migrator(await this.getDatabase(), this.getClock(), [
      ...(await import("../garage/migrations.ts")).garageMigrations,
    ]);
  });

  readonly getCacheFor = this.named(
    async (name) => {
      const { openCache } = await import("../cache/open-cache.ts");
      const services = { clock: this.getClock(), logger: await this.getLogger(), background: this };
      return openCache(name, this.getCacheConfigFor(name), services);
    },
    { close: (cache) => cache.close(), sample: () => ["sample"] },
  );

  readonly getRedis = this.singleton(
    async () =>
      (await import("../cache/shared-redis.ts")).openSharedRedis(this.getCacheConfig(), await this.getLogger()),
    { close: (redis) => redis?.disconnect() },
  );

  readonly getEvents = this.singleton(async () => {
    const { EventBus } = await import("../events/event-bus.ts");
    return new EventBus(await this.getDatabase(), await this.getLogger(), [
      (await import("../garage/brand-counts.ts")).purgeBrandCounts(await this.getCacheFor(BRANDS_CACHE)),
    ]);
  });

  // ── Tenants ──

  readonly getTenants = this.singleton(() => new Tenants(this.getTenantsConfig(), this.getTenantConfigFor));

  readonly getTenantServiceFor = this.named(
    async (name) =>
      new TenantService(this.getTenants().require(name), this.getTenantConfigFor(name), {
        garage: await this.getGarageFor(name),
      }),
    { sample: () => [this.getTenantsConfig().first] },
  );

  readonly getCurrentTenant = () => this.getTenantServiceFor(this.getTenants().require(this.getRequestInfo().tenant));

  // ── The web server ──

  readonly getWebServer = this.singleton(
    async () => {
      const { createWebServer } = await import("../web/server.ts");
      return createWebServer(this.getWebServerConfig(), {
        provider: this,
        logger: await this.getLogger(),
        timeoutSeconds: this.getAppConfig().timeoutSeconds,
        tenants: this.getTenants(),
        routeTable: await this.getRouteTable(),
        authenticators: await this.getAuthenticators(),
        middleware: [
          (await this.getTracing())?.middleware,
          (await this.getMetrics())?.middleware,
          (await import("../openapi/openapi.ts")).describeApi,
        ],
        routes: await this.getRoutes(),
        errorPage: (await this.getPages()).errorPage,
        sharedCounts: { redis: await this.getRedis(), nameSpace: `${this.getCacheConfig().prefix}:limit:` },
      });
    },
    { close: (server) => server.close() },
  );

  readonly getRoutes = this.singleton(async () => [
    await this.getGarageRoutes(),
    await this.getSite(),
    (await import("../auth/routes.ts")).loginRoutes(await this.getTokens(), this),
    (await import("../web/base-routes.ts")).baseRoutes(await this.getHealth(), this),
  ]);

  readonly getRouteTable = this.singleton(async () => {
    const { RouteTable } = await import("../web/route-table.ts");
    return new RouteTable(this.getWebServerConfig().routes, () => this.getRequestInfo.peek()?.pathPrefix ?? "");
  });

  readonly getAuthenticators = this.singleton(async () => [
    (await import("../web/guard.ts")).apiKeyAuthenticator(this.getAppConfig().apiKey),
    await this.getTokens(),
    await this.getSessions(),
  ]);

  readonly getTokens = this.singleton(async () => {
    const { Tokens } = await import("../auth/tokens.ts");
    const secret = this.getAuthConfig().signingKey ?? this.getAppConfig().apiKey;
    return new Tokens(this.getAuthConfig(), secret, this.getTenantsConfig().first, this.getClock());
  });

  // ── Pages, forms and languages ──

  readonly getSite = this.singleton(async () =>
    (await import("../pages/site.ts")).siteRoutes({
      provider: this,
      pages: await this.getPages(),
      forms: await this.getForms(),
      routes: await this.getRouteTable(),
      sessions: await this.getSessions(),
      authenticators: await this.getAuthenticators(),
      wiring: () => graphOf(this),
    }),
  );

  readonly getPages = this.singleton(async () => {
    const { Pages } = await import("../pages/pages.ts");
    return new Pages(this, await this.getRouteTable(), await this.getSessions(), await this.getForms());
  });

  readonly getSessions = this.singleton(async () => {
    const { Sessions } = await import("../pages/sessions.ts");
    return new Sessions(this.getPagesConfig(), this.getAppConfig().apiKey, this.getClock(), this.getTenants());
  });

  readonly getForms = this.singleton(async () => {
    const { Forms } = await import("../form/forms.ts");
    return new Forms([(await import("../form/csrf.ts")).csrfExtension]);
  });

  readonly getValidators = this.singleton(async () => {
    const { Validators } = await import("../form/validators.ts");
    return new Validators(this.getFormConfig(), this.getClock());
  });

  readonly getLanguages = this.singleton(async () => {
    const { Languages } = await import("../locale/languages.ts");
    return new Languages([
      (await import("../form/messages.ts")).messages,
      (await import("../pages/messages.ts")).messages,
      (await import("../garage/messages.ts")).messages,
    ]);
  });

  // ── The example ──

  readonly getGarageFor = this.named(
    async (tenant) => {
      const { createGarage } = await import("../garage/garage.ts");
      return createGarage(
        tenant,
        await this.getDatabase(),
        await this.getEvents(),
        await this.getCacheFor(BRANDS_CACHE),
      );
    },
    { sample: () => [this.getTenantsConfig().first] },
  );

  readonly getGarageRoutes = this.singleton(async () => {
    const { garageRoutes } = await import("../garage/routes.ts");
    return garageRoutes(this, await this.getRouteTable(), await this.getPages(), await this.getForms());
  });

  readonly getACarImporter = this.ephemeral(async (tenant: string = this.getTenantsConfig().first) => {
    const { CarImporter } = await import("../garage/car-importer.ts");
    return new CarImporter(await this.getDatabase(), this.getTenants().require(tenant));
  });
}
