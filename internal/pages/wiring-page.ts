import * as Type from "typebox";
import type { Routes } from "../web/server.ts";
import type { Pages } from "./pages.ts";
import type { WiringLayout, WiringNode } from "./wiring-layout.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    wiring: { getter?: string };
  }
}

interface Choice {
  readonly getter: WiringNode;
  readonly dependencies: readonly WiringNode[];
  readonly dependents: readonly WiringNode[];
}

/** Shows the provider's graph, or one getter with its neighbors. */
export function wiringPage(pages: Pages, wiring: () => readonly WiringNode[]): Routes {
  // Laying out the whole graph holds up the event loop, and the graph seldom changes.
  let whole: { edges: string; layout: WiringLayout } | undefined;

  async function layoutOf(nodes: readonly WiringNode[], choice: Choice | undefined): Promise<WiringLayout> {
    const { layOut } = await import("./wiring-layout.ts");
    if (choice !== undefined) return layOut(neighborhoodOf(choice));
    const edges = JSON.stringify(nodes.map(({ name, dependencies }) => [name, dependencies]));
    if (whole?.edges !== edges) whole = { edges, layout: layOut(nodes) };
    return whole.layout;
  }

  return async (app) => {
    app.get("/wiring", {
      config: { name: "wiring", access: "session" },
      schema: { hide: true, querystring: Type.Object({ getter: Type.Optional(Type.String()) }) },
      async handler({ query: { getter: name } }, reply) {
        const nodes = wiring();
        const choice = choose(nodes, name);
        if (name && choice === undefined) {
          throw await pages.error(reply, "not_found", { key: "wiring.unknown", params: { name } });
        }
        return pages.render(reply, "pages/wiring", { nodes, choice, graph: await layoutOf(nodes, choice) });
      },
    });
  };
}

function choose(nodes: readonly WiringNode[], name: string | undefined): Choice | undefined {
  const getter = nodes.find((node) => node.name === name);
  if (getter === undefined) return undefined;
  return {
    getter,
    dependencies: nodes.filter((node) => getter.dependencies.includes(node.name)),
    dependents: nodes.filter((node) => node.dependencies.includes(getter.name)),
  };
}

/** The getter and its neighbors, without the lines that do not touch it. */
function neighborhoodOf({ getter, dependencies, dependents }: Choice): WiringNode[] {
  const neighbors = new Set([...dependents, ...dependencies]);
  neighbors.delete(getter);
  const trimmed = [...neighbors].map((node) => ({
    ...node,
    dependencies: node.dependencies.filter((name) => name === getter.name),
  }));
  return [getter, ...trimmed];
}
