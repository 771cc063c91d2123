import type { Level } from "./transaction.ts";

export interface ScopeChain {
  readonly outer: ScopeChain | undefined;
  readonly isClosed: boolean;
}

/**
 * Keeps work that outlives a failed transaction tied to it, so that its queries fail. A closed scope forgets its
 * transaction, and they would otherwise be committed by themselves, or with the transaction around it.
 */
export class Stragglers {
  readonly #failedByScope = new WeakMap<ScopeChain, Level>();

  constructor(private readonly currentScope: () => ScopeChain | undefined) {}

  /** Call it inside the level's own scope. */
  async watch<T>(level: Level, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const scope = this.currentScope();
      if (scope !== undefined) this.#failedByScope.set(scope, level);
      throw error;
    }
  }

  /** The failed transaction that the caller has outlived, if any. */
  outlived(): Level | undefined {
    for (let scope = this.currentScope(); scope !== undefined; scope = scope.outer) {
      const level = scope.isClosed ? this.#failedByScope.get(scope) : undefined;
      if (level !== undefined) return level;
    }
    return undefined;
  }
}
