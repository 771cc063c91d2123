import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";

export interface Store {
  read(key: string): Promise<string>;
  write(key: string, text: string): Promise<void>;
}

export class MemoryStore implements Store {
  readonly #texts = new Map<string, string>();

  async read(key: string): Promise<string> {
    const text = this.#texts.get(key);
    if (text === undefined) throw new Error(`Nothing is stored under ${key}.`);
    return text;
  }

  async write(key: string, text: string): Promise<void> {
    this.#texts.set(key, text);
  }
}

export class DiskStore implements Store {
  constructor(private readonly folder: string) {}

  read(key: string): Promise<string> {
    return readFile(this.#pathOf(key), "utf8");
  }

  write(key: string, text: string): Promise<void> {
    return writeFile(this.#pathOf(key), text);
  }

  #pathOf(key: string): string {
    return join(this.folder, `${encodeURIComponent(key)}.txt`);
  }
}

export class CachingStore implements Store {
  readonly #known = new Map<string, string>();

  constructor(private readonly store: Store) {}

  async read(key: string): Promise<string> {
    const text = this.#known.get(key) ?? (await this.store.read(key));
    if (!this.#known.has(key)) this.#known.set(key, text);
    return text;
  }

  async write(key: string, text: string): Promise<void> {
    await this.store.write(key, text);
    this.#known.set(key, text);
  }
}
