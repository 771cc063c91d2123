// `make bench`. docs/performance.md describes ONLY, ROUNDS, SAVE and PROFILE.
import { rmSync } from "node:fs";
import { Child, SCRATCH } from "./child.ts";
import type { Sample } from "./measures.ts";
import { type Row, rows } from "./rows.ts";
import { requireSavedNode, save } from "./save.ts";
import { type Medians, outcomesOf, peersAhead, table } from "./table.ts";

const { ONLY, ROUNDS, SAVE, PROFILE } = process.env;

function medianOf(samples: readonly Sample[]): Sample {
  const median = (metric: string): number => {
    const sorted = samples.map((sample) => sample[metric]!).sort((a, b) => a - b);
    const middle = (sorted.length - 1) / 2;
    const value = (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
    return Number(value.toPrecision(4));
  };
  return Object.fromEntries(Object.keys(samples[0]!).map((metric) => [metric, median(metric)]));
}

/** Contenders take turns, and each round reverses their order, so that a drifting machine favours none. */
async function measure({ contenders, rounds, warmUpRounds = 0 }: Row): Promise<Record<string, Sample>> {
  const turns = Object.entries(contenders).map(([name, take]) => ({ name, take, samples: [] as Sample[] }));
  for (let round = 0; round < warmUpRounds + Number(ROUNDS || rounds); round++) {
    for (const { take, samples } of round % 2 ? turns.toReversed() : turns) samples.push(await take());
  }
  return Object.fromEntries(turns.map(({ name, samples }) => [name, medianOf(samples.slice(warmUpRounds))]));
}

function pick<T>(choices: Readonly<Record<string, T>>, name: string, variable: string): T {
  if (Object.hasOwn(choices, name)) return choices[name]!;
  throw new Error(`${variable} names "${name}", which is unknown. Choose from: ${Object.keys(choices).join("; ")}.`);
}

async function main(): Promise<void> {
  if (ROUNDS && !/^[1-9]\d?$/.test(ROUNDS)) throw new Error("ROUNDS must be a number from 1 to 99.");
  if (SAVE === "1") requireSavedNode();
  const chosen = (ONLY ? ONLY.split(",") : Object.keys(rows)).map((name) => [name, pick(rows, name, "ONLY")] as const);
  if (PROFILE) {
    for (const [name, row] of chosen) console.log(name, await pick(row.contenders, PROFILE, "PROFILE")());
    return console.log("The profiles are in bench/build/profiles.");
  }
  const medians: Medians = {};
  for (const [name, row] of chosen) {
    console.error(`Measuring ${name}…`);
    medians[name] = await measure(row);
    await Child.stopAll();
  }
  const outcomes = outcomesOf(medians);
  console.log(`\nNode ${process.versions.node}\n\n${table(outcomes)}\n\n${peersAhead(outcomes)}`);
  if (SAVE === "1") save(medians);
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
process.on("exit", () => {
  void Child.stopAll();
  rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 3 });
});
await main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
await Child.stopAll();
