import { AsyncLocalStorage } from "node:async_hooks";

/**
 * A singleton's factory runs outside every scope, and so outside the transaction that asked for it. Where there is
 * only one writer, its query would wait for that transaction, which waits for the factory. This refuses such a wait.
 */
export class DeadlockGuard {
  /** Unlike a scope, this follows the transaction into a singleton's factory. */
  readonly #origin = new AsyncLocalStorage<symbol>();
  #open: symbol | undefined;

  /** @param pendingSingleton Names the singleton whose factory is calling, if any. */
  constructor(private readonly pendingSingleton: () => string | undefined) {}

  /** Runs the work of the one open transaction. */
  async watch<T>(work: () => Promise<T>): Promise<T> {
    this.#open = Symbol("transaction");
    try {
      return await this.#origin.run(this.#open, work);
    } finally {
      this.#open = undefined;
      this.#origin.disable(); // While enabled, it slows down every `await` in the process.
    }
  }

  refuseOwnWait(): void {
    if (this.#open === undefined || this.#origin.getStore() !== this.#open) return;
    const getter = this.pendingSingleton();
    if (getter === undefined) return;
    const cause = `${getter} was first asked for inside a transaction, and its query would wait for that transaction.`;
    throw new Error(`${cause} Call ${getter} before the transaction begins.`);
  }
}
