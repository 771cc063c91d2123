import { AppError, quote } from "../app/errors.ts";
import { invalidSetting } from "../config/index.ts";
import type { Principal } from "../request/principal.ts";
import type { TenantConfig, TenantsConfig } from "./config.ts";

/** Where a request was sent. */
export interface Address {
  readonly hostname: string;
  readonly originalUrl: string;
}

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
        if (owner !== name) {
          throw invalidSetting("TENANTS", `${owner} and ${name} both claim ${address}; give it to one`);
        }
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

  /** The tenants that the host name and the path prefix lead to. */
  at({ hostname, originalUrl }: Address): string[] {
    if (this.#byAddress.size === 0) return [];
    const addresses = [hostname.toLowerCase().replace(/\.$/, ""), this.prefixOf(originalUrl)];
    return addresses.flatMap((address) => this.#byAddress.get(address) ?? []);
  }

  /** The address decides, then the principal, then what it `asked` for. Two that disagree are refused. */
  choose(address: Address, principal?: Principal, asked?: string): string {
    const named = this.at(address);
    if (asked !== undefined) named.push(this.require(asked));
    if (principal !== undefined && !mayUse(principal, named)) {
      throw new AppError("forbidden", "These credentials are for another tenant.");
    }
    const other = named.find((name) => name !== named[0]);
    if (other) throw new AppError("invalid", `The request names two tenants, ${named[0]} and ${other}. Name one.`);
    return this.require(named[0] ?? principal?.tenant);
  }
}

export function mayUse({ tenant }: Principal, names: readonly string[]): boolean {
  return tenant === undefined || names.every((name) => name === tenant);
}
