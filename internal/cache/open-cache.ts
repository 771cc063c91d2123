import { join } from "node:path";
import { AppError } from "../app/errors.ts";
import type { Backend } from "./backend.ts";
import { Cache, type CacheServices } from "./cache.ts";
import type { CacheConfig } from "./config.ts";
import { folderOf, mistakeInName, mistakeInUrl } from "./location.ts";
import { openSharedRedis } from "./shared-redis.ts";

/** Opens the back end that the URL names, and loads no other. It succeeds also while Redis is away. */
export async function openCache(name: string, config: CacheConfig, services: CacheServices): Promise<Cache> {
  const mistake =
    mistakeInName("The cache name", name) ?? mistakeInName("CACHE_PREFIX", config.prefix) ?? mistakeInUrl(config.url);
  if (mistake) throw new AppError("invalid", mistake);
  return new Cache(name, await openBackend(name, config, services), config, services);
}

async function openBackend(name: string, config: CacheConfig, { clock, logger }: CacheServices): Promise<Backend> {
  const redis = await openSharedRedis(config, logger);
  if (redis) {
    const { RedisBackend } = await import("./redis-backend.ts");
    return new RedisBackend(redis, `${config.prefix}:cache:${name}`);
  }

  const folder = folderOf(config.url);
  if (folder !== undefined) {
    const { FileBackend } = await import("./file-backend.ts");
    return new FileBackend(join(folder, config.prefix, name), clock);
  }

  const { MemoryBackend } = await import("./memory-backend.ts");
  const keepsNothing = config.url.toLowerCase().startsWith("none:");
  return new MemoryBackend(keepsNothing ? 0 : config.maxMemoryBytes);
}
