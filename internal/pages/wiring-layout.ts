export interface WiringNode {
  readonly name: string;
  readonly lifetime: string;
  readonly built: boolean;
  readonly dependencies: readonly string[];
}

interface Point {
  readonly x: number;
  readonly y: number;
}

export interface WiringLayout {
  readonly width: number;
  readonly height: number;
  readonly box: typeof BOX;
  readonly nodes: readonly (WiringNode & Point)[];
  /** SVG path data. */
  readonly edges: readonly string[];
}

const BOX = { width: 156, height: 26 };
const STEP = { x: 196, y: 34 };

/** Puts each getter one column to the left of its highest dependency, so that every edge runs from left to right. */
export function layOut(graph: readonly WiringNode[]): WiringLayout {
  const levels = new Map<string, number>();
  const levelOf = (name: string): number => {
    if (levels.has(name)) return levels.get(name)!;
    levels.set(name, -1); // A named getter may use itself.
    const below = graph.find((node) => node.name === name)?.dependencies.map(levelOf) ?? [];
    return levels.set(name, Math.max(-1, ...below) + 1).get(name)!;
  };
  const columns = Array.from({ length: Math.max(0, ...graph.map(({ name }) => levelOf(name))) + 1 }, (_, level) =>
    graph.filter(({ name }) => levelOf(name) === level),
  ).reverse();

  const height = Math.max(...columns.map((column) => column.length)) * STEP.y;
  const nodes = columns.flatMap((column, index) =>
    column.map((node, row) => ({
      ...node,
      x: index * STEP.x + 1,
      y: Math.round(((row + 0.5) * height) / column.length),
    })),
  );
  const edges = nodes.flatMap((from) =>
    nodes.filter((to) => to !== from && from.dependencies.includes(to.name)).map((to) => curve(from, to)),
  );
  return { width: (columns.length - 1) * STEP.x + BOX.width + 2, height, box: BOX, nodes, edges };
}

function curve(from: Point, to: Point): string {
  const start = from.x + BOX.width;
  const middle = (start + to.x) / 2;
  return `M${start} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
}
