import { addAbortListener } from "node:events";
import type { Cache, EntryPolicy } from "./cache.ts";
import { JsonCache } from "./json-cache.ts";

export interface FetchCacheOptions {
  /** The lifetime of a response with status 400 or above, which gets no grace. Default 5 seconds. */
  errorLifetimeMs?: number;
  /** A larger body is delivered but not stored. Default 1 MiB. */
  maxBodyBytes?: number;
  /** Limits a shared request, which no single caller's signal may end. Default 10 seconds. */
  timeoutMs?: number;
}

interface StoredResponse {
  status: number;
  statusText: string;
  headers: [string, string][];
  base64: string | null;
}

/** They describe the transfer, and the stored body is already decoded. */
const TRANSFER_HEADERS = ["connection", "content-encoding", "content-length", "keep-alive", "transfer-encoding"];

/** Caches outbound GET requests. Two of them share a response only if the URL and every header are equal. */
export class FetchCache {
  /** Null records that the response may not be shared, so that each caller fetches its own. */
  readonly #responses: JsonCache<StoredResponse | null>;

  constructor(
    cache: Cache,
    private readonly options: FetchCacheOptions = {},
  ) {
    this.#responses = new JsonCache(cache);
  }

  /** @param policy Replaces the cache's default lifetime and grace, and sets tags. */
  async fetch(url: string | URL, init: RequestInit = {}, policy: Partial<EntryPolicy> = {}): Promise<Response> {
    const target = parseUrl(url);
    // A dispatcher can hold credentials that no header shows, such as a client certificate.
    if ((init.method ?? "GET").toUpperCase() !== "GET" || init.dispatcher) return fetch(target, init);

    init.signal?.throwIfAborted();
    const shared = { ...init, headers: new Headers(init.headers), signal: null };
    const key = JSON.stringify([target, [...shared.headers], init.redirect, init.referrer, init.integrity]);
    const lookup = this.#responses.get(key, (entry) => {
      entry.lifetimeMs = policy.lifetimeMs ?? entry.lifetimeMs;
      entry.graceMs = policy.graceMs ?? entry.graceMs;
      entry.tags = [...(policy.tags ?? []), `url:${target}`];
      return this.#load(target, shared, entry);
    });
    const stored = await (init.signal ? untilAborted(lookup, init.signal) : lookup);
    if (!stored) return fetch(target, { ...shared, signal: init.signal });
    return new Response(stored.base64 === null ? null : Buffer.from(stored.base64, "base64"), stored);
  }

  /** Purges the URL's responses, whichever headers they were requested with. */
  async purge(url: string | URL): Promise<void> {
    await this.#responses.purgeTag(`url:${parseUrl(url)}`);
  }

  purgeTag(tag: string): Promise<void> {
    return this.#responses.purgeTag(tag);
  }

  flush(): Promise<void> {
    return this.#responses.flush();
  }

  async #load(url: string, init: RequestInit, entry: EntryPolicy): Promise<StoredResponse | null> {
    const { errorLifetimeMs = 5000, maxBodyBytes = 1024 * 1024, timeoutMs = 10_000 } = this.options;
    const { status, statusText, headers, body } = await fetch(url, { ...init, signal: AbortSignal.timeout(timeoutMs) });
    if (status >= 400) {
      entry.lifetimeMs = errorLifetimeMs;
      entry.graceMs = 0;
    }
    if (status > 599 || headers.has("set-cookie") || /\bno-store\b/i.test(headers.get("cache-control") ?? "")) {
      await body?.cancel();
      return null;
    }

    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of body ?? []) {
      bytes += chunk.length;
      if (bytes > maxBodyBytes) return null;
      chunks.push(chunk);
    }
    return {
      status,
      statusText: statusText.replace(/[^ -~]/g, ""), // `new Response` refuses some text that `fetch` accepts.
      headers: [...headers].filter(([name]) => !TRANSFER_HEADERS.includes(name)),
      base64: body && Buffer.concat(chunks).toString("base64"),
    };
  }
}

/** Node's own errors for these two mistakes quote the URL, secrets and all. */
function parseUrl(url: string | URL): string {
  const parsed = URL.canParse(String(url)) ? new URL(url) : undefined;
  if (!parsed) throw new TypeError("The URL to fetch is not valid. Give an absolute URL.");
  if (parsed.username || parsed.password) {
    throw new TypeError("The URL to fetch holds credentials. Send them in an Authorization header.");
  }
  return parsed.href;
}

function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const listener = addAbortListener(signal, () => reject(signal.reason));
    void work.then(resolve, reject).finally(() => listener[Symbol.dispose]());
  });
}
