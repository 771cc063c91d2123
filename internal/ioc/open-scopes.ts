import { type Scope, scopeOf, storage } from "./build.ts";
import { WiringError } from "./errors.ts";
import { Closing, type Owner, type Users } from "./owner.ts";

const NO_SLOTS: Scope["slots"] = [];

/** Runs and closes one provider's scopes, and knows which are open. */
export class OpenScopes {
  count = 0;
  /** The names of those that run background work. */
  readonly background = new Map<Scope, string>();
  /** Called whenever a scope ends. */
  #watchers: Set<() => void> | undefined;

  constructor(
    private readonly root: Owner,
    private readonly closeTimeoutMs: () => number,
  ) {}

  /** Settles as `work` does, after the scope has closed. */
  run<T>(scope: Scope, work: () => T): Promise<Awaited<T>> {
    let result: T | Promise<never>;
    if (this.root.closed) return Promise.reject(noMoreScopes());
    this.#add(scope, 1);
    try {
      result = storage.run(scope, work);
    } catch (error) {
      result = Promise.reject(error);
    }
    if (scope.isEmpty && typeof (result as Partial<PromiseLike<T>> | undefined)?.then !== "function") {
      this.#end(scope);
      return Promise.resolve(result);
    }
    return this.#closeAfter(scope, Promise.resolve(result));
  }

  open(scope: Scope, start: (close: () => Promise<void> | undefined) => void): void {
    if (this.root.closed) throw noMoreScopes();
    this.#add(scope, 1);
    let closing: Promise<void> | undefined;
    storage.run(scope, start, () => {
      if (closing !== undefined || scope.closed) return closing;
      if (scope.isEmpty) this.#end(scope);
      else closing = this.#close(scope);
      return closing;
    });
  }

  describe(): string {
    const names = this.background.size > 0 ? ` (${[...this.background.values()].join(", ")})` : "";
    return `${this.count} open scope${this.count > 1 ? "s" : ""}${names}`;
  }

  /** All but the scopes around this very call, which cannot end before their caller does. */
  others(): Users {
    const own: Scope[] = [];
    for (let scope = storage.getStore()?.scope; (scope = scopeOf(this.root, scope)); scope = scope.outer) {
      own.push(scope);
    }
    const areGone = (): boolean => this.count === own.filter(({ closed }) => !closed).length;
    return { areGone, describe: () => this.describe(), leaving: () => this.#until(areGone) };
  }

  #closeAfter<T>(scope: Scope, work: Promise<T>): Promise<T> {
    return work.then(
      (value) => (scope.isEmpty ? (this.#end(scope), value) : this.#close(scope).then(() => value)),
      (error: unknown) => this.#close(scope, error).then(() => Promise.reject(error)),
    );
  }

  async #close(scope: Scope, ...failure: unknown[]): Promise<void> {
    const closing = new Closing(this.closeTimeoutMs());
    const areGone = (): boolean => scope.isEmpty || scope.openInnerScopes === 0;
    const inner = { areGone, describe: () => "an inner scope", leaving: () => this.#until(areGone) };
    await storage.run(scope, () => scope.closeAll(closing, inner));
    this.#end(scope);
    closing.report(...failure);
  }

  #end(scope: Scope): void {
    scope.closed = true;
    scope.slots = NO_SLOTS; // A timer started in the scope still holds it, and must not hold its instances.
    this.#add(scope, -1);
    if (this.#watchers !== undefined) for (const watcher of this.#watchers) watcher();
  }

  #add({ outer }: Scope, change: number): void {
    this.count += change;
    for (; (outer = scopeOf(this.root, outer)); outer = outer.outer) outer.openInnerScopes += change;
  }

  #until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const watcher = (): unknown => condition() && this.#watchers?.delete(watcher) && resolve();
      (this.#watchers ??= new Set()).add(watcher);
    });
  }
}

function noMoreScopes(): WiringError {
  return new WiringError("The provider has closed, and opens no more scopes.");
}
