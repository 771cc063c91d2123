import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { AppError, quote } from "../app/errors.ts";
import type { Backend } from "./backend.ts";
import { Cache, type CacheServices } from "./cache.ts";
import type { CacheConfig } from "./config.ts";
import { openSharedRedis } from "./shared-redis.ts";

/** Opens the back end that the URL names, and loads no other. It succeeds also while Redis is away. */
export async function openCache(name: string, config: CacheConfig, services: CacheServices): Promise<Cache> {
  checkName("The cache name", name);
  checkName("CACHE_PREFIX", config.prefix);
  return new Cache(name, await openBackend(name, config, services), config, services);
}

async function openBackend(name: string, config: CacheConfig, { clock, logger }: CacheServices): Promise<Backend> {
  const redis = await openSharedRedis(config, logger);
  if (redis) return new (await import("./redis-backend.ts")).RedisBackend(redis, `${config.prefix}:cache:${name}`);

  const url = config.url.toLowerCase();
  if (url.startsWith("memory:")) return new (await import("./memory-backend.ts")).MemoryBackend(config.maxMemoryBytes);
  if (url.startsWith("none:")) return new (await import("./memory-backend.ts")).MemoryBackend(0);

  const folder = join(folderOf(config.url), config.prefix, name);
  return new (await import("./file-backend.ts")).FileBackend(folder, clock);
}

/** Refuses "file:cache" and "file://cache", which look relative but are not. */
function folderOf(url: string): string {
  const [, path] = /^file:(\/\/\/[^?#]+|\.\.?\/[^?#]*)$/i.exec(url) ?? [];
  if (path && !/%(?![\da-f]{2})|%2f/i.test(path)) return resolve(fileURLToPath(new URL(path, pathToFileURL("./"))));
  throw new AppError(
    "invalid",
    "CACHE_URL names no folder. Write file:///absolute/path or file:./relative/path, and percent-encode %, ? and #.",
  );
}

/** Names become folders and Redis patterns, where one cache's must never reach into another's. */
function checkName(subject: string, name: string): void {
  if (/^\w[\w.-]{0,99}$/.test(name)) return;
  throw new AppError(
    "invalid",
    `${subject} ${quote(name)} is not usable. Use 1 to 100 letters, digits, "_", "-" and ".", starting with a letter or digit.`,
  );
}
