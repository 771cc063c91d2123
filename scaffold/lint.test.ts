import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../test/built-app.ts";

const SETUP = [".oxlintrc.json", "scripts/lint-rules.js", "package.json"];

test.each([
  ['export { x } from "../ioc/provider.ts";', "no-restricted-imports"],
  ['import "../ioc/provider.ts";', "no-restricted-imports"],
  ['import type { X } from "../ioc/provider.ts"; export type Y = X;', "no-restricted-imports"],
  ['export const load = () => import("../ioc/provider.ts");', "no-restricted-imports"],
  ['export { x } from "../garage/car.ts";', "no-restricted-imports"],
  ['import { b } from "./b.ts"; export const a = () => b;', "no-cycle"],
  ["export const home = () => process.env.HOME;", "no-process-env"],
  ['console.log("Loaded");', "no-work-on-import"],
  ["export const now = await Promise.resolve(1);", "no-work-on-import"],
  ["export function f() { Promise.resolve(); }", "no-floating-promises"],
])("the linter refuses %s", (code, rule) => {
  const cwd = tempFolder({
    ...Object.fromEntries(SETUP.map((path) => [path, readFileSync(path)])),
    "tsconfig.json": '{ "compilerOptions": { "strict": true } }',
    "internal/shop/a.ts": code,
    "internal/shop/b.ts": 'import { a } from "./a.ts"; export const b = () => a;',
  });
  const oxlint = resolve("node_modules/.bin/oxlint");
  const env = { PATH: `${resolve("node_modules/.bin")}:${process.env.PATH}` };
  const { status, stdout } = spawnSync(oxlint, ["--type-aware", "internal"], { cwd, env, encoding: "utf8" });
  expect([status, stdout]).toEqual([1, expect.stringContaining(rule)]);
});
