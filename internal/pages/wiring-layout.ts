export interface WiringNode {
  readonly name: string;
  readonly lifetime: string;
  readonly built: boolean;
  readonly dependencies: readonly string[];
}

interface PlacedNode extends WiringNode {
  readonly x: number;
  readonly y: number;
}

export interface WiringLayout {
  readonly width: number;
  readonly height: number;
  readonly box: typeof BOX;
  /** From left to right, each with the SVG path of the lines to its dependencies. */
  readonly nodes: readonly (PlacedNode & { readonly lines: string })[];
}

const BOX = { width: 156, height: 26 };
const STEP = { x: 200, y: 48 };

/** Puts each getter to the right of all that need it, and near them in height, so that few lines cross. */
export function layOut(graph: readonly WiringNode[]): WiringLayout {
  const needs = (user: WiringNode, used: WiringNode): boolean =>
    user.name !== used.name && user.dependencies.includes(used.name);
  const columns: WiringNode[][] = [];
  for (let rest = [...graph]; rest.length > 0;) {
    const free = rest.filter((node) => !rest.some((user) => needs(user, node)));
    columns.push(free.length > 0 ? free : rest); // Named getters may need each other, under different names.
    rest = rest.filter((node) => !columns.at(-1)!.includes(node));
  }

  const height = Math.max(...columns.map((column) => column.length)) * STEP.y;
  const placed: PlacedNode[] = [];
  const pullOn = (node: WiringNode): number => {
    const users = placed.filter((user) => needs(user, node));
    return users.reduce((sum, { y }) => sum + y / users.length, 0);
  };
  for (const [index, column] of columns.entries()) {
    const y = (row: number): number => Math.round(((row + 0.5) * height) / column.length);
    column.sort((a, b) => pullOn(a) - pullOn(b));
    placed.push(...column.map((node, row) => ({ ...node, x: index * STEP.x + 1, y: y(row) })));
  }

  const nodes = placed.map((from) => ({
    ...from,
    lines: placed.map((to) => (needs(from, to) ? curve(from, to) : "")).join(""),
  }));
  return { width: (columns.length - 1) * STEP.x + BOX.width + 2, height, box: BOX, nodes };
}

function curve(from: PlacedNode, to: PlacedNode): string {
  const start = from.x + BOX.width;
  const middle = (start + to.x) / 2;
  return `M${start} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
}
