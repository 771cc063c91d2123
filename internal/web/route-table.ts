import type { FastifyContextConfig, FastifyInstance, RouteOptions } from "fastify";
import { AppError } from "../app/errors.ts";
import type { RouteAlias } from "./config.ts";

/** Each named route's parameters. A package adds its own by declaration merging, which is what types `url`. */
export interface NamedRoutes {
  home: {};
}

/** "api" takes the API key or a token, and "session" a signed-in browser. */
export type Access = "public" | "api" | "session";

declare module "fastify" {
  interface FastifyContextConfig {
    name?: keyof NamedRoutes;
    /** "api" unless given, so that a route is never open by omission. */
    access?: Access;
    /** Called by machines all day: not rate-limited, and logged at debug level only. */
    isProbe?: boolean;
  }
}

export function accessOf(config: FastifyContextConfig | undefined): Access {
  return config?.access ?? "api";
}

type Params = Readonly<Record<string, string | number | undefined>>;
type ParamsOf<Name extends keyof NamedRoutes> = {} extends NamedRoutes[Name]
  ? [params?: NamedRoutes[Name]]
  : [params: NamedRoutes[Name]];

/** An escaped colon, a parameter with its optional pattern, or the wildcard. */
const PLACEHOLDER = /::|(\/?):(\w+)(?:\((?:[^()]|\([^()]*\))*\))?(\??)|\*$/g;

/** Every route of the server, and the way from a route's name to its address. */
export class RouteTable {
  readonly #routes: { readonly path: string; readonly options: RouteOptions }[] = [];

  constructor(
    private readonly aliases: Readonly<Record<string, RouteAlias>> = {},
    private readonly currentPrefix: () => string,
  ) {}

  /** Records the routes that are added to `app` from now on, and adds the aliases that the settings give them. */
  watch(app: FastifyInstance): void {
    const { aliases } = this;
    const routes = this.#routes;
    app.addHook("onRoute", function (options) {
      if (options.method !== "HEAD") routes.push({ path: options.url, options });
      const alias = options.config?.name && aliases[options.config.name];
      if (!alias || options.method === "HEAD" || options.url === alias.path) return;
      if (!alias.path.startsWith(this.prefix)) throw misconfigured(`must keep ${alias.path} under ${this.prefix}`);
      const addDefaults: RouteOptions["onRequest"] = (request, _reply, next) => {
        request.params = { ...alias.params, ...(request.params as object) };
        next();
      };
      const url = alias.path.slice(this.prefix.length);
      this.route({
        ...options,
        url,
        path: url,
        onRequest: [addDefaults, options.onRequest ?? []].flat(),
      } as RouteOptions);
    });
    app.addHook("onReady", async () => {
      const unknown = Object.keys(aliases).find((name) => !this.names().includes(name));
      if (unknown !== undefined) throw misconfigured(`names the unknown route ${unknown}. \`app routes\` lists them`);
    });
  }

  names(): string[] {
    return [...new Set(this.#routes.flatMap(({ options }) => options.config?.name ?? []))];
  }

  /** A route's address under the current tenant's prefix. Parameters that its path lacks go into the query. */
  url<Name extends keyof NamedRoutes>(name: Name, ...[given]: ParamsOf<Name>): string {
    const query: Record<string, Params[string]> = { ...(given as Params) };
    const alias = this.aliases[name];
    const defaults = Object.entries(alias?.params ?? {});
    const isAliased = alias && defaults.every(([key, value]) => String(query[key] ?? value) === value);
    if (isAliased) for (const [key] of defaults.filter(([key]) => !alias.path.includes(`:${key}`))) delete query[key];
    const pattern = isAliased ? alias.path : this.#routes.find(({ options }) => options.config?.name === name)?.path;
    if (pattern === undefined) throw new Error(`No route is named ${name}. Give one \`config: { name }\`.`);

    const path = pattern.replaceAll(PLACEHOLDER, (match, slash: string, key: string = "*", optional: string) => {
      if (match === "::") return ":";
      const value = query[key] ?? (isAliased ? alias.params?.[key] : undefined);
      delete query[key];
      if (value === undefined && optional) return "";
      if (value === undefined) throw new Error(`The route ${name} needs the parameter ${key}.`);
      return key === "*"
        ? String(value).split("/").map(encodeURIComponent).join("/")
        : slash + encodeURIComponent(value);
    });
    const search = new URLSearchParams();
    for (const [key, value] of Object.entries(query)) if (value !== undefined) search.set(key, String(value));
    return this.currentPrefix() + path + (search.size > 0 ? `?${search.toString()}` : "");
  }

  list(): { method: string; path: string; name: string | undefined; access: Access }[] {
    return this.#routes.map(({ path, options: { method, config } }) => ({
      method: [method].flat().join(","),
      path,
      name: config?.name,
      access: accessOf(config),
    }));
  }
}

function misconfigured(complaint: string): AppError {
  return new AppError("invalid", `WEB_ROUTES ${complaint}.`);
}
