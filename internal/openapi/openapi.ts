import swagger from "@fastify/swagger";
import type { FastifyInstance } from "fastify";
import manifest from "../../package.json" with { type: "json" };
import { accessOf } from "../web/route-table.ts";
import { serveDescription } from "./explorer.ts";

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
