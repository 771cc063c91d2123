import type { Cache } from "../../internal/cache/cache.ts";
import { FetchCache } from "../../internal/cache/fetch-cache.ts";
import type { JsonCache } from "../../internal/cache/json-cache.ts";

interface Prices {
  find(shop: string, product: string): Promise<number>;
}

// #region decorator
export class CachedPrices implements Prices {
  constructor(
    private readonly prices: Prices,
    private readonly cache: JsonCache<number>,
  ) {}

  find(shop: string, product: string): Promise<number> {
    return this.cache.get(`${shop}:${product}`, (entry) => {
      entry.lifetimeMs = 30_000;
      entry.graceMs = 300_000;
      entry.tags = [shop];
      return this.prices.find(shop, product);
    });
  }

  forget(shop: string): Promise<void> {
    return this.cache.purgeTag(shop);
  }
}
// #endregion

export function fetchRates(cache: Cache, url: string, token: string): Promise<Response> {
  // #region fetch
  const upstream = new FetchCache(cache, { errorLifetimeMs: 2000 });
  return upstream.fetch(url, { headers: { authorization: `Token ${token}` } }, { lifetimeMs: 600_000 });
  // #endregion
}

export function fetchProduct(cache: Cache, url: string, id: string): Promise<Response> {
  // #region policy
  const catalogue = new FetchCache(cache, {
    policyFor(response) {
      if (response.status === 404) return { lifetimeMs: 300_000 };
      if (!response.ok) return { lifetimeMs: 10_000 };
      return { graceMs: 60_000, tags: response.headers.get("surrogate-key")?.split(" ") };
    },
  });
  const headers = { "x-request-id": crypto.randomUUID() };
  return catalogue.fetch(url, { headers }, { key: `product:${id}` });
  // #endregion
}
