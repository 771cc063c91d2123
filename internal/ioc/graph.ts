import type { BaseProvider } from "./base-provider.ts";
import type { Lifetime } from "./binding.ts";

export interface GraphNode {
  readonly name: string;
  readonly lifetime: Lifetime;
  readonly built: boolean;
  /** Of the first build, its dependencies included. */
  readonly buildMs: number | null;
  readonly dependencies: readonly string[];
}

const COLORS: Record<Lifetime, string> = {
  singleton: "#cfe3ff",
  named: "#e4d4ff",
  ephemeral: "#ffe2b8",
  scoped: "#c9f0d6",
};

/** The graph as far as it has been built: an edge is a call that a factory really made. */
export function graphOf(provider: BaseProvider): GraphNode[] {
  return provider.bindings().map(({ name, lifetime, builds, buildMs, dependencies }) => ({
    name,
    lifetime,
    built: builds > 0,
    buildMs: buildMs === undefined ? null : Math.round(buildMs * 10) / 10,
    dependencies: [...new Set(dependencies)].map((dependency) => dependency.name),
  }));
}

export function reachableFrom(nodes: readonly GraphNode[], root: string): GraphNode[] {
  const names = new Set([root]);
  for (const name of names) nodes.find((node) => node.name === name)?.dependencies.forEach((next) => names.add(next));
  return nodes.filter(({ name }) => names.has(name));
}

const caption = ({ lifetime, buildMs }: GraphNode): string =>
  buildMs === null ? lifetime : `${lifetime}, ${buildMs} ms`;

export const graphFormats = {
  tree(nodes: readonly GraphNode[]): string {
    const shown = new Set<GraphNode>();
    const draw = (node: GraphNode, lead: string, indent: string): string[] => {
      if (shown.has(node)) return [`${lead}${node.name} (see above)`];
      shown.add(node);
      const children = nodes.filter(({ name }) => node.dependencies.includes(name));
      return [`${lead}${node.name} (${caption(node)})`].concat(
        children.flatMap((child) =>
          child === children.at(-1)
            ? draw(child, `${indent}└─ `, `${indent}   `)
            : draw(child, `${indent}├─ `, `${indent}│  `),
        ),
      );
    };
    const roots = nodes.filter(({ name }) => !nodes.some((by) => by.name !== name && by.dependencies.includes(name)));
    return [...roots, ...nodes].flatMap((node) => (shown.has(node) ? [] : draw(node, "", ""))).join("\n");
  },
  mermaid: (nodes: readonly GraphNode[]): string =>
    [
      "flowchart LR",
      ...nodes.map((node) => `${node.name}["${node.name}<br>${caption(node)}"]:::${node.lifetime}`),
      ...nodes.flatMap(({ name, dependencies }) => dependencies.map((next) => `${name} --> ${next}`)),
      ...Object.entries(COLORS).map(([lifetime, color]) => `classDef ${lifetime} fill:${color},color:#000`),
    ].join("\n  "),
  dot: (nodes: readonly GraphNode[]): string =>
    [
      "digraph { rankdir=LR; node [shape=box, style=filled]",
      ...nodes.map(
        (node) => `"${node.name}" [label="${node.name}\\n${caption(node)}", fillcolor="${COLORS[node.lifetime]}"]`,
      ),
      ...nodes.flatMap(({ name, dependencies }) => dependencies.map((next) => `"${name}" -> "${next}"`)),
    ].join("\n  ") + "\n}",
  json: (nodes: readonly GraphNode[]): string => JSON.stringify(nodes, null, 2),
};
