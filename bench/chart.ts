import { type Outcome, ratioOf } from "./table.ts";

const WIDTH = 900;
const TOP = 64;
const LINE = 38;
/** Where a bar starts: the place of a peer that is level with us. */
const LEVEL = 520;
const PER_DOUBLING = 70;
const LONGEST_BAR = 170;
const AHEAD = "#1a7f37";
const BEHIND = "#bc4c00";

function text(x: number, y: number, content: string, style = ""): string {
  return `<text x="${x}" y="${y}" ${style}>${content}</text>`;
}

function line(outcome: Outcome, index: number): string {
  const [best] = outcome.others;
  const y = TOP + index * LINE;
  const isBehind = best.cost > 1;
  const length = Math.min(Math.ceil(Math.abs(Math.log2(best.cost)) * PER_DOUBLING), LONGEST_BAR);
  const left = isBehind ? LEVEL - length : LEVEL;
  return [
    text(20, y + 11, outcome.comparison.work, 'font-weight="600"'),
    text(20, y + 26, `against ${best.name}`, 'font-size="12" fill="#59636e"'),
    `<rect x="${left}" y="${y + 14}" width="${length}" height="14" rx="2" fill="${isBehind ? BEHIND : AHEAD}"/>`,
    text(left + length + 6, y + 25, ratioOf(outcome), 'font-size="12"'),
  ].join("\n");
}

/** Each comparison with its best peer, on a log scale. It brings its own background, so any theme can show it. */
export function chart(outcomes: readonly Outcome[], node: string): string {
  const lines = outcomes.filter(({ comparison }) => !comparison.isBaseline).map(line);
  const height = TOP + lines.length * LINE + 8;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">
<title>Handwired against the best peer in each comparison</title>
<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" fill="#fff" stroke="#d1d9e0"/>
${text(20, 28, `Handwired against the best peer in each comparison. Node ${node}, log scale.`, 'fill="#59636e"')}
${lines.join("\n")}
<path d="M${LEVEL} ${TOP - 8}V${height - 12}" stroke="#1f2328"/>
${text(LEVEL - 8, TOP - 8, "the peer is ahead", `text-anchor="end" font-size="12" fill="${BEHIND}"`)}
${text(LEVEL + 8, TOP - 8, "Handwired is ahead", `font-size="12" fill="${AHEAD}"`)}
</svg>
`;
}
