import { stat } from "node:fs/promises";
import { join } from "node:path";
import fastifyStatic from "@fastify/static";
import type { NamedRoutes } from "../web/route-table.ts";
import type { Routes } from "../web/server.ts";

export interface StaticFolder {
  /** The route's name. Its parameter `*` is the file. */
  readonly name?: keyof NamedRoutes;
  /** Such as "/static". */
  readonly prefix: string;
  readonly root: string;
  /** For a single-page app: the file sent in place of a missing one, except under the `except` paths. */
  readonly fallback?: { readonly file: string; readonly except?: readonly string[] };
}

/** Serves a folder to everyone, with ETags and without its dotfiles. */
export function staticFiles({ name, prefix, root, fallback }: StaticFolder): Routes {
  return async (app) => {
    await app.register(fastifyStatic, { root, serve: false, dotfiles: "ignore" });
    app.get<{ Params: { "*": string } }>(
      `${prefix}/*`,
      { config: { name, access: "public" } },
      async (request, reply) => {
        const file = request.params["*"];
        const path = `${prefix}/${file}/`;
        const isExcepted = fallback?.except?.some((excepted) => path.startsWith(`${excepted}/`)) || path.includes("/.");
        const isFallback = fallback !== undefined && !isExcepted && !(await isFile(join(root, file)));
        return reply.sendFile(isFallback ? fallback.file : file);
      },
    );
  };
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() ?? false;
}
