import type { FastifyContextConfig, FastifyInstance, RouteOptions } from "fastify";
import { invalidSetting } from "../config/index.ts";
import type { RouteAlias } from "./config.ts";
import { fillIn, parametersOf } from "./path-pattern.ts";

/** Each named route's parameters. A package adds its own by declaration merging, which is what types `url`. */
export interface NamedRoutes {
  home: {};
}

/** Which authenticators open a route: "api" is for programs, with the API key among them, and "session" for browsers. */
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
      const rival = Object.keys(aliases).find(
        (name) => name !== options.config?.name && aliases[name]!.path === options.url,
      );
      if (rival !== undefined) throw misconfigured(`${options.url} is taken; give ${rival} another path`);
      const alias = options.config?.name && aliases[options.config.name];
      if (!alias || options.method === "HEAD" || options.url === alias.path) return;
      if (!alias.path.startsWith(this.prefix)) throw misconfigured(`must keep ${alias.path} under ${this.prefix}`);
      const supplied = [...parametersOf(alias.path), ...Object.keys(alias.params ?? {})];
      const lacking = parametersOf(options.url).find((key) => !supplied.includes(key));
      if (lacking !== undefined) throw misconfigured(`must give ${alias.path} the parameter ${lacking}, or a default`);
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
      for (const [name, { path }] of Object.entries(aliases)) {
        if (!this.names().includes(name)) throw misconfigured(`unknown route ${name}; use ${this.names().join(", ")}`);
        if (!routes.some((route) => route.path === path)) throw misconfigured(`${name} cannot have another path`);
      }
    });
  }

  names(): string[] {
    return [...new Set(this.#routes.flatMap(({ options }) => options.config?.name ?? []))];
  }

  /** A route's address under the current tenant's prefix. Parameters that its path lacks go into the query. */
  url<Name extends keyof NamedRoutes>(name: Name, ...[given]: ParamsOf<Name>): string {
    const alias = this.aliases[name];
    const defaults: Params = alias?.params ?? {};
    const own = this.#routes.find(({ options }) => options.config?.name === name)?.path;
    if (own === undefined) throw new Error(`No route is named ${name}. Give one \`config: { name }\`.`);

    const params = Object.entries((given ?? {}) as Params).filter(([, value]) => value !== undefined);
    const values = new Map([...Object.entries(defaults), ...params].map(([key, value]) => [key, String(value)]));
    const fixed = Object.keys(defaults).filter((key) => !parametersOf(alias?.path ?? "").includes(key));
    const isAliased = alias !== undefined && fixed.every((key) => values.get(key) === defaults[key]);
    const pattern = isAliased ? alias.path : own;
    const path = fillIn(pattern, values);
    for (const key of [...parametersOf(pattern), ...(isAliased ? fixed : [])]) values.delete(key);
    return this.currentPrefix() + path + (values.size > 0 ? `?${new URLSearchParams([...values]).toString()}` : "");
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

function misconfigured(complaint: string): Error {
  return invalidSetting("WEB_ROUTES", complaint);
}
