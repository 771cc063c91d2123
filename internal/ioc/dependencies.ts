// Walks over dependencies. They use no recursion, since a chain of names can be longer than the call stack.

interface Dependent<T> {
  readonly dependencies: readonly T[] | undefined;
}

/** The shortest path from `start` to a target, over the dependencies for which `mayVisit` holds. */
export function findPath<T extends Dependent<T>>(
  start: T,
  isTarget: (node: T) => boolean,
  mayVisit: (node: T) => boolean = () => true,
): T[] | undefined {
  const reachedFrom = new Map<T, T | undefined>([[start, undefined]]);
  for (const node of reachedFrom.keys()) {
    if (isTarget(node)) {
      const path: T[] = [];
      for (let step: T | undefined = node; step !== undefined; step = reachedFrom.get(step)) path.push(step);
      return path.reverse();
    }
    for (const dependency of node.dependencies ?? []) {
      if (!reachedFrom.has(dependency) && mayVisit(dependency)) reachedFrom.set(dependency, node);
    }
  }
  return undefined;
}

/** Sorts `nodes` so that each comes after all that it depends on, also through others. Otherwise their order stays. */
export function dependenciesFirst<T extends Dependent<T>>(nodes: ReadonlySet<T>): T[] {
  const sorted: T[] = [];
  const seen = new Set<T>();
  const stack: { node: T; nextIndex: number }[] = [];
  const visit = (node: T): void => {
    if (seen.has(node)) return;
    seen.add(node);
    stack.push({ node, nextIndex: 0 });
  };

  for (const node of nodes) {
    visit(node);
    while (stack.length > 0) {
      const top = stack.at(-1)!;
      const dependency = top.node.dependencies?.[top.nextIndex];
      top.nextIndex++;
      if (dependency !== undefined) {
        visit(dependency);
      } else {
        stack.pop();
        if (nodes.has(top.node)) sorted.push(top.node);
      }
    }
  }
  return sorted;
}
