import { fastifyAwilixPlugin } from "@fastify/awilix";
import { fastify } from "fastify";
import { createRequestAwilix } from "../awilix-container.ts";
import { announce, LOOPBACK } from "../listen.ts";
import type { Handler } from "../services.ts";

const app = fastify();
await app.register(fastifyAwilixPlugin, { container: createRequestAwilix("classic"), disposeOnResponse: true });
app.get("/", async (request) => request.diScope.resolve<Handler>("handler").answer());
announce(await app.listen(LOOPBACK));
