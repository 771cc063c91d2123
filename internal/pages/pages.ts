import { fastifyCookie } from "@fastify/cookie";
import type { FastifyReply } from "fastify";
import * as Type from "typebox";
import { AppError } from "../app/errors.ts";
import type { FormHandler, Forms } from "../form/forms.ts";
import { acceptForms, submissionOf } from "../form/http.ts";
import { LANGUAGES } from "../locale/config.ts";
import { LANGUAGE_KEY, type TranslatorProvider } from "../locale/languages.ts";
import type { CurrentTenantProvider } from "../tenant/tenant-service.ts";
import type { ErrorPage } from "../web/errors.ts";
import type { RouteTable } from "../web/route-table.ts";
import type { Routes } from "../web/server.ts";
import { cookieOptions, type Sessions } from "./sessions.ts";
import { createTemplates } from "./templates.ts";

const YEAR_SECONDS = 365 * 24 * 3600;

export interface PagesProvider extends TranslatorProvider, CurrentTenantProvider {
  getAppConfig(): object;
}

/** A group of routes that read cookies and form posts. */
export function pageRoutes(routes: Routes): Routes {
  return async (app) => {
    await app.register(fastifyCookie);
    await acceptForms(app);
    await app.register(routes);
  };
}

/** Renders templates, with the helpers that every one of them gets. */
export class Pages {
  readonly signOutForm: FormHandler<object>;
  readonly #templates = createTemplates();

  constructor(
    private readonly provider: PagesProvider,
    private readonly routes: RouteTable,
    private readonly sessions: Sessions,
    forms: Forms,
  ) {
    this.signOutForm = forms.create({ name: "signOut", schema: Type.Object({}) });
  }

  /** Returns the page's HTML, and sets its headers. */
  async render(reply: FastifyReply, template: string, data: object = {}): Promise<string> {
    const { request } = reply;
    const { t, has, language } = await this.provider.getTranslator();
    const takesForms = Boolean(request.cookies); // An error page may come outside `pageRoutes`, or before its hooks.
    const user = this.sessions.userOf(request);
    const query = new URLSearchParams(/\?(.*)/.exec(request.url)?.[1]);
    if (takesForms && query.get(LANGUAGE_KEY) === language) {
      reply.setCookie(LANGUAGE_KEY, language, { ...cookieOptions(""), maxAge: YEAR_SECONDS });
    }
    reply.type("text/html; charset=utf-8").header("content-language", language).header("cache-control", "no-store");
    return this.#templates.render(template, {
      t,
      language,
      user,
      url: this.routes.url.bind(this.routes),
      // Secrets are not enumerable, so they are not copied.
      config: Object.assign({}, this.provider.getAppConfig(), (await this.provider.getCurrentTenant()).config),
      route: request.routeOptions.config.name,
      menu: this.routes.names().filter((name) => has(`menu.${name}`)),
      languages: LANGUAGES.map((code) => (query.set(LANGUAGE_KEY, code), { code, href: `?${query.toString()}` })),
      signOut:
        user && takesForms && (await this.signOutForm.handle({ ...submissionOf(request, reply), method: "GET" })),
      ...data,
    });
  }

  /** For a form that is only a button, and so has no page on which to show its errors. */
  async requireValid(handler: FormHandler<object>, reply: FastifyReply): Promise<void> {
    if ((await handler.handle(submissionOf(reply.request, reply))).valid) return;
    throw new AppError("forbidden", (await this.provider.getTranslator()).t("form.csrf"));
  }

  /** Sends whoever must sign in there, and shows browsers other errors as pages. */
  readonly errorPage: ErrorPage = async (request, reply, { status, sentence }) => {
    if (status === 401 && request.routeOptions.config.access === "session") {
      const next = request.method === "GET" ? request.originalUrl : undefined;
      reply.code(303).removeHeader("www-authenticate").header("location", this.routes.url("signIn", { next }));
      return "";
    }
    if (!request.headers.accept?.includes("text/html")) return undefined;
    return this.render(reply, "pages/error", { status, sentence, requestId: request.id });
  };
}
