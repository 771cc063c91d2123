import { type Medians, type Outcome, outcomesOf, round } from "./table.ts";

const WIDTH = 860;
const TOP = 64;
const LINE = 38;
const LEFT = 330;
const TARGET = 540;
const PER_DOUBLING = 70;
const [MET, MISSED] = ["#1a7f37", "#cf222e"];

const text = (x: number, y: number, content: string, style = ""): string =>
  `<text x="${x}" y="${y}" ${style}>${content}</text>`;

/** Each ratio as a multiple of its target, on a log scale. It brings its own background, so any theme can show it. */
export function chart(runs: readonly { readonly node: string; readonly medians: Medians }[]): string {
  const lines = new Map<Outcome["comparison"], Outcome[]>();
  for (const [index, { medians }] of runs.entries()) {
    for (const outcome of outcomesOf(medians)) {
      if (outcome.margin === undefined || outcome.row.startsWith("growth")) continue;
      if (!lines.has(outcome.comparison)) lines.set(outcome.comparison, []);
      lines.get(outcome.comparison)![index] = outcome;
    }
  }

  const shapes = [...lines].flatMap(([{ work, against, atLeast }, outcomes], line) => {
    const y = TOP + line * LINE;
    const peer = against.length > 1 ? `the fastest of ${against.length}` : against[0];
    const target = `${outcomes.find(Boolean)!.target} ${atLeast ? "the speed of" : "the cost of"} ${peer}`;
    const bars = outcomes.flatMap(({ ratio, margin }, index) => {
      const end = Math.round(Math.min(Math.max(TARGET + Math.log2(margin!) * PER_DOUBLING, LEFT + 3), WIDTH - 120));
      const top = y + index * 15;
      const paint = `fill="${margin! >= 1 ? MET : MISSED}" opacity="${index === 0 ? 1 : 0.5}"`;
      const label = `${round(ratio)}×${margin! >= 1 ? "" : " missed"}`;
      return [
        `<rect x="${LEFT}" y="${top}" width="${end - LEFT}" height="13" rx="2" ${paint}/>`,
        text(Math.max(end, TARGET) + 6, top + 11, label, 'font-size="12"'),
      ];
    });
    return [
      text(20, y + 11, work, 'font-weight="600"'),
      text(20, y + 26, target, 'font-size="12" fill="#59636e"'),
      ...bars,
    ];
  });

  const height = TOP + lines.size * LINE + 8;
  const legend = runs.map(({ node }, index) => `${index === 0 ? "Dark" : "Pale"} bars: Node ${node}.`).join(" ");
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">
<title>Each measured ratio against its target</title>
<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" fill="#fff" stroke="#d1d9e0"/>
${text(20, 28, `Longer is better, on a log scale. ${legend}`, 'fill="#59636e"')}
${shapes.join("\n")}
<path d="M${TARGET} ${TOP - 8}V${height - 12}" stroke="#1f2328" stroke-dasharray="4 3"/>
${text(TARGET, TOP - 13, "target", 'text-anchor="middle" font-size="12"')}
</svg>
`;
}
