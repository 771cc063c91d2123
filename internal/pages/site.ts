import { join } from "node:path";
import * as Type from "typebox";
import { assetsOf } from "../app/assets.ts";
import type { Forms } from "../form/forms.ts";
import { submissionOf } from "../form/http.ts";
import { trim } from "../form/normalize.ts";
import type { Principal } from "../request/principal.ts";
import type { RequestInfoProvider } from "../request/request-info.ts";
import type { Authenticator } from "../web/guard.ts";
import type { RouteTable } from "../web/route-table.ts";
import type { Routes } from "../web/server.ts";
import { pageRoutes, type Pages } from "./pages.ts";
import type { Sessions } from "./sessions.ts";
import { staticFiles } from "./static-files.ts";
import { layOut, type WiringNode } from "./wiring-layout.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    greet: { nickname: string };
    signIn: { next?: string };
    signOut: {};
    static: { "*": string };
    wiring: {};
  }
}

export interface SiteParts {
  readonly provider: RequestInfoProvider;
  readonly pages: Pages;
  readonly forms: Forms;
  readonly routes: RouteTable;
  readonly sessions: Sessions;
  readonly authenticators: readonly Authenticator[];
  readonly wiring: () => readonly WiringNode[];
}

/** A path on this site. A browser would take `//host` and `/\host` for another one. */
const LOCAL_PATH = /^\/(?![/\\])[!-~]*$/;

export function siteRoutes({ provider, pages, forms, routes, sessions, authenticators, wiring }: SiteParts): Routes {
  const signInForm = forms.create({ schema: Type.Object({ secret: Type.String() }), normalize: { secret: [trim] } });

  const identify = async (secret: string): Promise<Principal | undefined> => {
    let principal: Principal | undefined;
    for (const way of authenticators) if (way.access === "api") principal ??= await way.verify(secret);
    return principal;
  };

  return pageRoutes(async (app) => {
    const access = "public";
    await app.register(staticFiles({ name: "static", prefix: "/static", root: join(assetsOf("pages"), "static") }));

    app.get("/", { config: { name: "home", access } }, (_request, reply) => pages.render(reply, "pages/home"));

    app.get<{ Params: { nickname: string } }>(
      "/greet/:nickname",
      { config: { name: "greet", access } },
      (request, reply) => pages.render(reply, "pages/greet", { nickname: request.params.nickname }),
    );

    app.route<{ Querystring: { next?: unknown } }>({
      method: ["GET", "POST"],
      url: "/sign-in",
      config: { name: "signIn", access },
      async handler(request, reply) {
        const form = await signInForm.handle(submissionOf(request, reply));
        if (!form.valid) return pages.render(reply, "pages/sign-in", { form });
        const principal = await identify(form.data.secret);
        if (!sessions.admits(request, principal)) {
          await app.limitFailedAuth(request, reply);
          const fieldErrors = { secret: [{ key: "signIn.refused" }] };
          return pages.render(reply, "pages/sign-in", { form: { ...form, valid: false, fieldErrors } });
        }
        sessions.start(reply, provider.getRequestInfo(), principal);
        const { next } = request.query;
        return reply.redirect(typeof next === "string" && LOCAL_PATH.test(next) ? next : routes.url("home"), 303);
      },
    });

    app.post("/sign-out", { config: { name: "signOut", access } }, async (_request, reply) => {
      await pages.requireValid(pages.signOutForm, reply);
      sessions.end(reply, provider.getRequestInfo());
      return reply.redirect(routes.url("home"), 303);
    });

    app.get("/wiring", { config: { name: "wiring", access: "session" } }, (_request, reply) =>
      pages.render(reply, "pages/wiring", { graph: layOut(wiring()) }),
    );
  });
}
