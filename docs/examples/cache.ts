import type { Cache } from "../../internal/cache/cache.ts";
import { FetchCache } from "../../internal/cache/fetch-cache.ts";
import type { JsonCache } from "../../internal/cache/json-cache.ts";

interface Prices {
  find(tenant: string, product: string): Promise<number>;
}

// #region decorator
export class CachedPrices implements Prices {
  constructor(
    private readonly prices: Prices,
    private readonly cache: JsonCache<number>,
  ) {}

  find(tenant: string, product: string): Promise<number> {
    return this.cache.get(`${tenant}:${product}`, (entry) => {
      entry.lifetimeMs = 30_000;
      entry.graceMs = 300_000;
      entry.tags = [tenant];
      return this.prices.find(tenant, product);
    });
  }

  forget(tenant: string): Promise<void> {
    return this.cache.purgeTag(tenant);
  }
}
// #endregion

export function fetchRates(cache: Cache, url: string, token: string): Promise<Response> {
  // #region fetch
  const upstream = new FetchCache(cache, { errorLifetimeMs: 2000 });
  return upstream.fetch(url, { headers: { authorization: `Bearer ${token}` } }, { lifetimeMs: 600_000 });
  // #endregion
}
