import { CacheConfig, cacheSchema } from "../cache/config.ts";
import type { Needs } from "../ioc/modular-provider.ts";
import type { SharedCounts } from "../web/protection.ts"; // #if web
import type { App } from "./app.ts";
import type { withWeb } from "./web.ts"; // #if web

type Needed =
  | typeof withWeb // #if web
  | typeof App;

export function withCache<Base extends Needs<Needed>>(base: Base) {
  return class CacheWiring extends base {
    /** The caches whose own settings are checked at start, and shown by `app config`. */
    readonly getCacheNames = this.syncList<string>();

    readonly getCacheConfig = this.config(CacheConfig, cacheSchema);
    readonly getCacheConfigFor = this.configFor(CacheConfig, cacheSchema, {
      prefix: "<name>",
      names: () => this.getCacheNames(),
    });

    readonly getCacheFor = this.named(
      async (name) => {
        const { openCache } = await import("../cache/open-cache.ts");
        const services = { clock: this.getClock(), logger: await this.getLogger(), background: this };
        return openCache(name, this.getCacheConfigFor(name), services);
      },
      { close: (cache) => cache.close(), sample: () => ["sample"] },
    );

    /** Undefined unless CACHE_URL names a Redis. */
    readonly getRedis = this.singleton(
      async () => {
        const { openSharedRedis } = await import("../cache/shared-redis.ts");
        return openSharedRedis(this.getCacheConfig(), await this.getLogger());
      },
      { close: (redis) => redis?.disconnect() },
    );

    // #if web
    override readonly getSharedCounts = this.singleton(async (): Promise<SharedCounts | undefined> => {
      const redis = await this.getRedis();
      if (redis === undefined) return undefined;
      const { countInRedis } = await import("../cache/rate-limit-store.ts");
      return countInRedis(redis, `${this.getCacheConfig().prefix}:limit:`, await this.getLogger());
    });
    // #endif
  };
}
