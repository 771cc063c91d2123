import type { Level } from "./transaction.ts";

export interface ScopeChain {
  readonly outer: ScopeChain | undefined;
  readonly isClosed: boolean;
}

/** What becomes of a transaction or a savepoint. */
export class Outcome {
  state: "unknown" | "committed" | "failed" = "unknown";
  /** Resolves once the state is known. */
  readonly known: Promise<void>;
  #announce!: () => void;

  constructor() {
    this.known = new Promise((resolve) => {
      this.#announce = resolve;
    });
  }

  settle(state: "committed" | "failed"): void {
    this.state = state;
    this.#announce();
  }
}

/**
 * Keeps work that outlives its transaction's callback tied to the outcome. A closed scope forgets its transaction, so
 * the work's queries would otherwise be committed by themselves, or with the transaction around it, after a failure.
 */
export class Stragglers {
  readonly #byScope = new WeakMap<ScopeChain, { readonly level: Level; readonly outcome: Outcome }>();

  constructor(private readonly currentScope: () => ScopeChain | undefined) {}

  /** Call it inside the level's own scope. */
  watch(level: Level, outcome: Outcome): void {
    const scope = this.currentScope();
    if (scope !== undefined) this.#byScope.set(scope, { level, outcome });
  }

  /** The failed transaction that the caller has outlived, if any. */
  outlived(): Level | undefined {
    for (let scope = this.currentScope(); scope !== undefined; scope = scope.outer) {
      const watched = scope.isClosed ? this.#byScope.get(scope) : undefined;
      if (watched?.outcome.state === "failed") return watched.level;
    }
    return undefined;
  }

  /** What to wait for, if the callback of the caller's transaction has ended and its commit has not. */
  pendingCommit(): Promise<void> | undefined {
    for (let scope = this.currentScope(); scope !== undefined; scope = scope.outer) {
      const outcome = this.#byScope.get(scope)?.outcome;
      if (outcome?.state === "unknown") return scope.isClosed ? outcome.known : undefined;
    }
    return undefined;
  }
}
