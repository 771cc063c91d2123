import type { Redis } from "ioredis";
import { AppError } from "../app/errors.ts";
import type { CacheLogger } from "./backend.ts";
import type { CacheConfig } from "./config.ts";

/** A client of its own for the Redis that CACHE_URL names, if it names one. Close it with `disconnect()`. */
export async function openSharedRedis(config: CacheConfig, logger: CacheLogger): Promise<Redis | undefined> {
  if (!/^rediss?:/i.test(config.url)) return undefined;
  // Checked here because Node's own error for a bad URL carries the password.
  if (!URL.canParse(config.url) || !/^rediss?:\/\/[^/?]+(\/\d*)?(\?|$)/i.test(config.url)) {
    throw new AppError("invalid", "CACHE_URL names no Redis. Write redis://[user:password@]host[:port][/number].");
  }
  return (await import("./redis-connection.ts")).connectRedis(config.url, logger);
}
