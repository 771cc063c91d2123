import { existsSync, mkdirSync, mkdtempSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, inject, vi } from "vitest";
import { spawnApp } from "../../test/built-app.ts";
import { PACKAGE_SETTINGS } from "../../test/service.ts";

const programs = new Map<string, string>();

/** Runs the program after the file `sample` has added getters or commands to it, as an owner would. */
export function spawnSample(sample: URL, args: string[], env: Record<string, string | undefined> = {}) {
  const program = programs.get(sample.href) ?? bundle(fileURLToPath(sample));
  programs.set(sample.href, program);
  return spawnApp(args, { program, env: { ...PACKAGE_SETTINGS, ...env } });
}

/** Leaves the libraries in node_modules, which takes a fraction of the time of a real build. */
function bundle(sample: string) {
  const scratch = dirname(dirname(inject("buildFolder")));
  const folder = mkdtempSync(join(scratch, "sample-"));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  for (const name of readdirSync("internal").filter((name) => existsSync(`internal/${name}/assets`))) {
    mkdirSync(join(folder, name));
    symlinkSync(resolve(`internal/${name}/assets`), join(folder, name, "assets"));
  }
  buildSync({
    stdin: { contents: `import ${JSON.stringify(sample)}; import "./cmd/app/main.ts";`, resolveDir: "." },
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    target: "node20",
    format: "esm",
    outdir: join(folder, "lib"),
    outExtension: { ".js": ".mjs" },
  });
  return join(folder, "lib/stdin.mjs");
}

export function untilOutput(app: { output: { stdout: string; stderr: string } }, text: string) {
  const check = () => expect(app.output.stdout + app.output.stderr).toContain(text);
  return vi.waitFor(check, { timeout: 30_000, interval: 10 });
}

/** The JSON lines that a process has logged. */
export function logLines(stdout: string): Record<string, unknown>[] {
  return (stdout.match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line));
}
