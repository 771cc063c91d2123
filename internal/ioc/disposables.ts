// Which getter disposes of an object that several return: the first, for as long as its scope holds the object.

/** How many hold each disposable. An alias finds its instance in here, and leaves it alone. */
const holders = new WeakMap<object, number>();

export function disposerOf(value: unknown): (() => unknown) | undefined {
  const instance = value as Partial<AsyncDisposable & Disposable> | undefined;
  try {
    const dispose = instance?.[Symbol.asyncDispose] ?? instance?.[Symbol.dispose];
    return typeof dispose === "function" ? dispose : undefined;
  } catch {
    return undefined; // A Proxy that refuses unknown keys.
  }
}

/** Keeps other getters from disposing of `disposable` until the returned function is called. */
export function hold(disposable: object): () => void {
  holders.set(disposable, (holders.get(disposable) ?? 0) + 1);
  return () => {
    const others = holders.get(disposable)! - 1;
    if (others === 0) holders.delete(disposable);
    else holders.set(disposable, others);
  };
}

/** How to close `instance`: by the getter's `close` option, or else by its own method, unless another holds it. */
export function closerFor(
  instance: unknown,
  close: ((instance: never) => unknown) | undefined,
): (() => unknown) | undefined {
  const dispose = disposerOf(instance);
  if (dispose === undefined) return close === undefined ? undefined : close.bind(undefined, instance as never);
  if (close === undefined && holders.has(instance as object)) return undefined;
  return holdUntilClosed(instance as object, close?.bind(undefined, instance as never) ?? dispose.bind(instance));
}

function holdUntilClosed(disposable: object, close: () => unknown): () => unknown {
  const release = hold(disposable);
  return () => {
    release(); // First, because a pool may hand the object out again as soon as it is back.
    return close();
  };
}
