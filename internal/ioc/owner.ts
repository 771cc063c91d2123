/** What an owner must know of a build in order to close things dependents first. */
export interface Owned {
  readonly label: string;
  readonly dependencies: readonly Owned[] | undefined;
}

/** The open scopes that may be using an owner's instances. */
export interface Users {
  areGone(): boolean;
  describe(): string;
  /** Resolves once they are gone. */
  leaving(): Promise<void>;
}

export const CLOSE_TIMEOUT_MS = 10_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Disposables that have an owner. A getter that only passes one on, as an alias does, must not close it. */
const claimed = new WeakSet<object>();

export function disposerOf(value: unknown): (() => unknown) | undefined {
  const instance = value as Partial<AsyncDisposable & Disposable> | undefined;
  return instance?.[Symbol.asyncDispose] ?? instance?.[Symbol.dispose];
}

/** How to dispose of `value`, unless it is no disposable or has an owner already. */
export function claimDisposer(value: object): (() => unknown) | undefined {
  const dispose = disposerOf(value);
  if (dispose === undefined || claimed.has(value)) return undefined;
  claimed.add(value);
  return () => claimed.delete(value) && dispose.call(value);
}

/** One run of closing: its steps go one at a time under a shared deadline, and their failures are collected. */
export class Closing {
  /** The step that is being waited for. */
  current: (() => string) | undefined;
  /** Whether a step has ended past the deadline. */
  isOverdue = false;
  readonly #deadline: number;
  readonly #errors: unknown[] = [];
  readonly #summary: string[] = [];

  constructor(private readonly timeoutMs: number) {
    this.#deadline = performance.now() + Math.min(timeoutMs, MAX_TIMER_MS);
  }

  /** Past the deadline a step still gets a moment, so that one hang does not leave all the rest open. */
  async step(label: () => string, work: () => unknown): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    this.current = label;
    try {
      await new Promise((resolve, reject) => {
        const hang = (): void => {
          this.isOverdue = true;
          reject(new Error(`still pending after ${this.timeoutMs} ms`));
        };
        timer = setTimeout(hang, Math.max(this.#deadline - performance.now(), 100));
        Promise.resolve(work()).then(resolve, reject);
      });
    } catch (error) {
      this.#errors.push(error);
      this.#summary.push(`${label()}: ${error instanceof Error ? error.message : String(error)}`);
    }
    clearTimeout(timer);
    this.current = undefined;
    this.isOverdue ||= performance.now() > this.#deadline;
  }

  /** Throws every failure together, after the `earlier` ones that led to closing. */
  report(...earlier: unknown[]): void {
    if (this.#errors.length === 0) return;
    throw new AggregateError([...earlier, ...this.#errors], `Closing failed. ${this.#summary.join("; ")}`);
  }
}

/** The provider or a scope, as the holder of instances that must be closed. */
export class Owner {
  closed = false;
  /** On the provider's owner: how many scoped getters have taken a slot. */
  slotCount = 0;
  #closers: Map<Owned, () => unknown> | undefined;
  #arriving: Map<Owned, Promise<unknown>> | undefined;

  get isEmpty(): boolean {
    return !this.#closers?.size && !this.#arriving?.size;
  }

  /** All that it holds or expects. */
  get builds(): Owned[] {
    return [...(this.#closers?.keys() ?? []), ...(this.#arriving?.keys() ?? [])];
  }

  expect(build: Owned, instance: Promise<unknown>): void {
    (this.#arriving ??= new Map()).set(build, instance);
  }

  arrived(build: Owned): void {
    this.#arriving?.delete(build);
  }

  adopt(build: Owned, close: () => unknown): void {
    (this.#closers ??= new Map()).set(build, close);
  }

  /** Closes some instances ahead of the rest. Should that fail, `closeAll` reports it. */
  closeEarly(onBehalfOf: Owned, isChosen: (build: Owned) => boolean): void {
    const chosen = new Owner();
    for (const [build, close] of this.#closers ?? []) {
      if (isChosen(build) && this.#closers?.delete(build)) chosen.adopt(build, close);
    }
    if (chosen.isEmpty) return;
    const closing = new Closing(CLOSE_TIMEOUT_MS);
    const closed = chosen.closeAll(closing).then(() => closing.report());
    this.adopt(onBehalfOf, () => closed);
    closed.then(
      () => this.#closers?.delete(onBehalfOf),
      () => {},
    );
  }

  /**
   * Waits for builds under way, then closes dependents before their dependencies, otherwise newest first. Until the
   * deadline it closes nothing while there are `users`, whom a build or a closer may yet start.
   */
  async closeAll(closing: Closing, users?: Users): Promise<void> {
    const mustWait = (): boolean => users?.areGone() === false && !closing.isOverdue;
    while (!this.isEmpty || mustWait()) {
      if (users && mustWait()) await closing.step(users.describe, users.leaving);
      for (const [build, instance] of this.#arriving ?? []) {
        await closing.step(
          () => `building ${build.label}`,
          () => instance.catch(() => {}), // Its callers have been told.
        );
        this.arrived(build);
      }
      for (const build of dependenciesFirst(this.#closers?.keys() ?? []).reverse()) {
        if (mustWait()) break;
        const close = this.#closers?.get(build);
        if (close && this.#closers?.delete(build)) await closing.step(() => build.label, close);
      }
    }
    this.closed = true;
  }
}

function dependenciesFirst(builds: Iterable<Owned>, seen = new Set<Owned>(), order: Owned[] = []): Owned[] {
  for (const build of builds) {
    if (seen.has(build)) continue;
    dependenciesFirst(build.dependencies ?? [], seen.add(build), order).push(build);
  }
  return order;
}
