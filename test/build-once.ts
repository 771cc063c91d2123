import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    buildFolder: string;
  }
}

/** Builds outside the project, so that the tests prove that the output needs no node_modules. */
export default function setup(project: TestProject) {
  const folder = mkdtempSync(join(tmpdir(), "build-"));
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts", folder], { stdio: "inherit" });
  project.provide("buildFolder", join(folder, "build"));
  return () => rmSync(folder, { recursive: true });
}
