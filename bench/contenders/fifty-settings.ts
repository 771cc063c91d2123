import assert from "node:assert/strict";
import { timeCase } from "./loop.ts";

export const LEVELS = ["debug", "info", "warn"];

const VALUES = { string: "some text", integer: 42, port: 8080, boolean: true, choice: "info" };
type Kind = keyof typeof VALUES;

const SETTINGS = Array.from({ length: 50 }, (_, index) => {
  const kind = Object.keys(VALUES)[index % 5] as Kind;
  return { kind, key: `SETTING_${index}` };
});

/** Times declaring ten settings of each kind, and reading and validating them from an environment. */
export function timeSettings<Field>(
  fields: Record<Kind, (key: string) => Field>,
  read: (schema: Record<string, Field>, environment: Record<string, string>) => object,
): Promise<void> {
  const environment = Object.fromEntries(SETTINGS.map(({ key, kind }) => [key, String(VALUES[kind])]));
  const operation = (): object => {
    const schema: Record<string, Field> = {};
    for (const { key, kind } of SETTINGS) schema[key] = fields[kind](key);
    return read(schema, environment);
  };
  const check = (config: Record<string, unknown>): void => {
    for (const { key, kind } of SETTINGS) assert.equal(config[key], VALUES[kind]);
  };
  return timeCase({ settings: () => operation }, { settings: check });
}
