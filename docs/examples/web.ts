import { createServer, type Server } from "node:http";
import type { FastifyRequest } from "fastify";
import * as Type from "typebox";
import { AppError } from "../../internal/app/errors.ts";
import type { RequestInfoProvider } from "../../internal/request/request-info.ts";
import type { RouteTable } from "../../internal/web/route-table.ts";
import type { Routes, WebServer } from "../../internal/web/server.ts";

export const openingRoutes: Routes = async (app) => {
  app.get("/library/hours", { config: { access: "public" } }, () => ({ opens: 9, closes: 17 }));
  app.get("/library/loans", () => ({ open: 3 }));
};

export const parameterRoutes: Routes = async (app) => {
  app.get<{ Params: { author: string } }>("/authors/:author", ({ params }) => ({ author: params.author }));
  app.get<{ Params: { year: string } }>("/years/:year(^\\d{4}$)", ({ params }) => ({ year: Number(params.year) }));
  app.get<{ Params: { "*": string } }>("/subjects/*", ({ params }) => params["*"].split("/"));
};

export const answerRoutes: Routes = async (app) => {
  app.get("/answers/json", () => ({ title: "Atlas" }));
  app.get("/answers/text", () => "Atlas");
  app.post("/answers/created", (_request, reply) => {
    reply.code(201).header("location", "/answers/json");
    return { title: "Atlas" };
  });
  app.delete("/answers/nothing", (_request, reply) => reply.code(204).send());
  app.get("/answers/moved", (_request, reply) => reply.redirect("/answers/json", 301));
};

export const groupRoutes: Routes = async (app) => {
  const staff: Routes = async (group) => {
    group.addHook("onRequest", async (_request, reply) => {
      reply.header("x-robots-tag", "noindex");
    });
    group.get("/rota", () => ["early", "late"]);
  };
  await app.register(staff, { prefix: "/staff" });
  app.get("/visitors", () => ({ today: 12 }));
};

export function guardedRoutes(vault: { readonly isOpen: boolean }): Routes {
  const requireOpen = async (): Promise<void> => {
    if (!vault.isOpen) throw new AppError("forbidden", "The vault is closed.");
  };
  const requireReason = async (request: FastifyRequest): Promise<void> => {
    if (!request.headers["x-reason"]) throw new AppError("invalid", "Give a reason in X-Reason.");
  };
  return async (app) => {
    app.get("/vault", { onRequest: [requireOpen, requireReason] }, () => ["first edition"]);
  };
}

export function hookRoutes(record: (step: string) => void): Routes {
  return async (app) => {
    app.addHook("preHandler", async () => record("before"));
    app.addHook("preSerialization", async (_request, _reply, data) => ({ data }));
    app.addHook("onResponse", async (_request, reply) => record(`sent ${reply.statusCode}`));
    app.get("/titles", () => {
      record("handler");
      return ["Atlas"];
    });
  };
}

export const notFoundRoutes: Routes = async (app) => {
  const catalogue: Routes = async (group) => {
    group.get("/atlas", () => ({ shelf: 4 }));
    group.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: "That is not in the catalogue." }));
  };
  await app.register(catalogue, { prefix: "/catalogue" });
};

// #region named
declare module "../../internal/web/route-table.ts" {
  interface NamedRoutes {
    bookChapter: { book: string; chapter: number; highlight?: string };
  }
}

export function chapterRoutes(routes: RouteTable): Routes {
  const params = Type.Object({ book: Type.String(), chapter: Type.Integer() });
  return async (app) => {
    app.get("/books/:book/chapters/:chapter", { config: { name: "bookChapter" }, schema: { params } }, (request) => {
      const { book, chapter } = request.params;
      return { book, chapter, next: routes.url("bookChapter", { book, chapter: chapter + 1 }) };
    });
  };
}
// #endregion

export const reviewRoutes: Routes = async (app) => {
  const schema = {
    querystring: Type.Object({ draft: Type.Optional(Type.Boolean({ default: false })) }),
    body: Type.Object({ stars: Type.Integer({ minimum: 1, maximum: 5 }) }, { additionalProperties: false }),
  };
  app.post("/reviews", { schema }, ({ query, body }) => ({ stars: body.stars, draft: query.draft }));
};

export function receiptRoutes(provider: RequestInfoProvider): Routes {
  return async (app) => {
    app.post("/receipts", () => {
      const { id, username } = provider.getRequestInfo();
      return { id, username };
    });
  };
}

export function mount(web: WebServer): Server {
  return createServer((request, response) => {
    if (request.url?.startsWith("/legacy/")) response.end("The old application");
    else web.app.routing(request, response);
  });
}
