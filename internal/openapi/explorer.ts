import { existsSync } from "node:fs";
import swaggerUi from "@fastify/swagger-ui";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { assetsOf } from "../app/assets.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    docs: {};
    openapi: {};
  }
}

/** Serves the description at /openapi.json, and Swagger UI at /docs. */
export async function serveDescription(app: FastifyInstance): Promise<void> {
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
