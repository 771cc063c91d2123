import { existsSync } from "node:fs";
import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import type { FastifyInstance, FastifyRequest } from "fastify";
import manifest from "../../package.json" with { type: "json" };
import { assetsOf } from "../app/assets.ts";
import { accessOf } from "../web/route-table.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    docs: {};
    openapi: {};
  }
}

/** Describes each route that has a schema. As middleware, because it must be there before the routes are added. */
export async function describeApi(app: FastifyInstance): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: manifest.name, version: manifest.version },
      components: {
        securitySchemes: {
          apiKey: { type: "apiKey", in: "header", name: "X-API-KEY", description: "X-Tenant may name its tenant." },
          token: { type: "http", scheme: "bearer" },
        },
      },
    },
    transform({ schema, url, route }) {
      const security = accessOf(route.config) === "api" ? [{ apiKey: [] }, { token: [] }] : [];
      return { url, schema: { hide: schema === undefined, security, ...schema } as typeof schema };
    },
  });
  await app.register(serveDescription);
}

async function serveDescription(app: FastifyInstance): Promise<void> {
  const routePrefix = "/docs";
  app.addHook("onRoute", (route) => {
    route.config = { name: route.url === routePrefix ? "docs" : undefined, ...route.config, access: "public" };
  });
  app.get("/openapi.json", { config: { name: "openapi" } }, (request) => underPrefix(app.swagger(), request));
  const bundled = assetsOf("openapi");
  await app.register(swaggerUi, {
    routePrefix,
    baseDir: existsSync(bundled) ? bundled : undefined,
    logo: { type: "image/svg+xml", content: "" }, // Unless given one, it looks in node_modules.
    transformSpecification: underPrefix,
    transformSpecificationClone: false,
    uiConfig: { layout: "BaseLayout" },
  });
}

/** Keeps the calls that are made from a tenant's description under that tenant's path prefix. */
function underPrefix(description: object, { originalUrl, url }: FastifyRequest): Record<string, unknown> {
  return { ...description, servers: [{ url: originalUrl.slice(0, -url.length) || "/" }] };
}
