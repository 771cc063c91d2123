import { AppError, quote } from "../app/errors.ts";
import type { Principal } from "../request/principal.ts";
import type { TenantConfig, TenantsConfig } from "./config.ts";

/** Finds the tenant that a request or command is for, from settings alone: an unknown name builds nothing. */
export class Tenants {
  /** By host name or path prefix. Only a prefix starts with a slash, so the two cannot be confused. */
  readonly #byAddress = new Map<string, string>();

  constructor(
    private readonly config: TenantsConfig,
    areaOf: (name: string) => TenantConfig,
  ) {
    for (const name of config.names) {
      const { hosts = [], pathPrefix } = areaOf(name);
      for (const address of pathPrefix === undefined ? hosts : [...hosts, pathPrefix]) {
        const owner = this.#byAddress.get(address) ?? name;
        if (owner !== name)
          throw new AppError("invalid", `${owner} and ${name} both claim ${address}. Give it to one.`);
        this.#byAddress.set(address, name);
      }
    }
  }

  require(name: string = this.config.first): string {
    if (this.config.names.includes(name)) return name;
    throw new AppError("not_found", `There is no tenant ${quote(name)}. Use one that TENANTS lists.`);
  }

  /** The tenant's path prefix with which `url` begins, or "". */
  prefixOf(url: string): string {
    const segment = this.#byAddress.size === 0 ? undefined : /^\/[^/?]+/.exec(url)?.[0];
    return segment !== undefined && this.#byAddress.has(segment) ? segment : "";
  }

  /** The address decides, then the principal, then what it `asked` for. Two that disagree are refused. */
  choose(address: { host: string; prefix: string }, principal?: Principal, asked?: string): string {
    const host = address.host.toLowerCase().replace(/\.$/, "");
    const claims = [this.#byAddress.get(host), this.#byAddress.get(address.prefix), asked];
    const [named, ...others] = claims.filter((name) => name !== undefined).map((name) => this.require(name));
    const other = others.find((name) => name !== named);
    if (principal?.tenant !== undefined && (other ?? (named ?? principal.tenant) !== principal.tenant)) {
      throw new AppError("forbidden", "These credentials are for another tenant.");
    }
    if (other) throw new AppError("invalid", `The request names two tenants, ${named} and ${other}. Name one.`);
    return this.require(named ?? principal?.tenant);
  }
}
