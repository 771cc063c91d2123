import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, machine, totalmem, type } from "node:os";
import { join } from "node:path";
import { ROOT } from "./bundle.ts";
import { chart } from "./chart.ts";
import { type Medians, table } from "./table.ts";

interface Run {
  readonly node: string;
  readonly hardware: string;
  readonly versions: Record<string, string>;
  readonly medians: Medians;
}

const RESULTS = join(ROOT, "bench/results");
const PEERS = [
  "awilix",
  "inversify",
  "tsyringe",
  "typed-inject",
  "fastify",
  "@fastify/awilix",
  "@nestjs/core",
  "envalid",
  "convict",
];

const readJson = <T>(...path: string[]): T => JSON.parse(readFileSync(join(...path), "utf8"));

/** Replaces the measured rows in this Node's results, then redraws the docs from the results of every Node. */
export function save(medians: Medians): void {
  const { node } = process.versions;
  const file = join(RESULTS, `node-${parseInt(node)}.json`);
  const versionOf = (name: string): string =>
    readJson<{ version: string }>(ROOT, name === "fastify" ? "" : "bench", "node_modules", name, "package.json")
      .version;
  const run: Run = {
    node,
    hardware: `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${machine()}`,
    versions: Object.fromEntries(PEERS.map((name) => [name, versionOf(name)])),
    medians: { ...(existsSync(file) ? readJson<Run>(file).medians : {}), ...medians },
  };
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(file, `${JSON.stringify(run, null, 2)}\n`);

  const runs = readdirSync(RESULTS)
    .sort()
    .map((name) => readJson<Run>(RESULTS, name));
  writeFileSync(join(ROOT, "docs/performance.svg"), chart(runs));
  const sections = runs.map(({ node, hardware, versions, medians }) => {
    const peers = Object.entries(versions).map((entry) => entry.join(" "));
    return `### Node ${node}\n\n${table(medians)}\n\nHardware: ${hardware}.\nPeers: ${peers.join(", ")}.\n`;
  });
  const page = join(ROOT, "docs/performance.md");
  const block = /(?<=<!-- results -->\n)[^]*(?=<!-- \/results -->)/;
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(block, () => `\n${sections.join("\n")}\n`),
  );
}
