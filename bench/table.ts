import type { Sample } from "./measures.ts";
import { type Comparison, rows } from "./rows.ts";

/** By row, then by contender. */
export type Medians = Record<string, Record<string, Sample>>;

export interface Outcome {
  readonly row: string;
  readonly comparison: Comparison;
  readonly ours: string;
  readonly peers: string;
  readonly ratio: number;
  readonly target: string;
  /** 1 is on target, and more is better. Undefined without a target. */
  readonly margin: number | undefined;
}

export const round = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function show(sample: Sample, metric: string): string {
  const value = sample[metric]!;
  if (metric === "cpuUs") return `${round(value)} µs (${round(sample.perSecond!)}/s)`;
  if (metric === "ns") return value < 1000 ? `${round(value)} ns` : `${round(value / 1000)} µs`;
  return `${round(value)} ${/mb$/i.test(metric) ? "MiB" : "ms"}`;
}

function judge(row: string, comparison: Comparison, samples: Record<string, Sample>): Outcome {
  const { metric, against, floor, atLeast, atMost } = comparison;
  const best = (name: string): Sample =>
    Object.entries(samples)
      .flatMap(([contender, sample]) => (contender.split(":")[0] === name ? [sample] : []))
      .reduce((a, b) => (a[metric]! <= b[metric]! ? a : b));
  const ours = best(comparison.ours ?? "handwired");
  const cost = ours[metric]! / Math.min(...against.map((name) => best(name)[metric]!));
  const peers = against.map((name) => `${name} ${show(best(name), metric)}`);
  if (floor) peers.push(`*floor ${show(best(floor), metric)}*`);
  const common = { row, comparison, ours: show(ours, metric), peers: peers.join(", ") };
  if (atLeast) return { ...common, ratio: 1 / cost, target: `≥ ${atLeast}×`, margin: 1 / cost / atLeast };
  return { ...common, ratio: cost, target: atMost ? `≤ ${atMost}×` : "none", margin: atMost && atMost / cost };
}

export function outcomesOf(medians: Medians): Outcome[] {
  return Object.entries(rows).flatMap(([name, { comparisons }]) =>
    name in medians ? comparisons.map((comparison) => judge(name, comparison, medians[name]!)) : [],
  );
}

export function table(medians: Medians): string {
  const lines = outcomesOf(medians).map(({ row, comparison, ours, peers, ratio, target, margin }) => {
    const verdict = margin === undefined ? "" : margin >= 1 ? "met" : "**missed**";
    return `| \`${row}\` | ${comparison.work} | ${ours} | ${peers} | ${round(ratio)}× | ${target} | ${verdict} |`;
  });
  const head = ["| Row | Work | Handwired | Against | Ratio | Target | Result |", "|---|---|--:|---|--:|--:|---|"];
  return [...head, ...lines].join("\n");
}
