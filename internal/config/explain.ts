import { isDeepStrictEqual } from "node:util";
import type { Field } from "./field.ts";
import { namesOf, prefixed, type Resolution, resolveField } from "./resolve.ts";
import { type AnySchema, fieldsOf } from "./schema.ts";
import { MASK, maskPasswords } from "./secrets.ts";
import type { Match, Sources } from "./sources.ts";

export interface Explanation {
  readonly key: string;
  /** Safe to print and to turn into JSON. Null when the setting is unset or invalid. */
  readonly value: unknown;
  /** Such as ".env:7", "default" or "unset". A name other than `key` follows in brackets: "environment (PORT)". */
  readonly source: string;
  /** The weaker sources that also set it. */
  readonly hidden: string[];
  readonly problem?: string;
}

/** Says what each field would be, and why. With a prefix, it lists only what is set under that prefix. Never throws. */
export function explainConfig(schema: AnySchema, sources: Sources, prefix?: string): Explanation[] {
  return fieldsOf(schema).flatMap((field) => {
    const key = prefixed(field.key, prefix);
    const resolution = resolveField(field, sources, prefix);
    const { matches, problem } = resolution;
    const ownNames = namesOf({ ...field, inherit: false }, prefix).flatMap((name) => [name, `${name}_FILE`]);
    if (prefix && !ownNames.includes(matches[0]?.name ?? "")) return [];
    const label = ({ name, setting }: Match): string => setting.source + (name === key ? "" : ` (${name})`);
    const [source = field.default === undefined ? "unset" : "default", ...hidden] = matches.map(label);
    return { key, value: show(field, resolution), source, hidden, ...(problem && { problem: problem.message }) };
  });
}

function show(field: Field<unknown>, { value, text }: Resolution): unknown {
  if (value === undefined) return null;
  if (field.secret) return MASK;
  const masked = text && maskPasswords(text);
  return masked !== text || field.type === "quantity" || !isJson(value) ? (masked ?? "(not text)") : value;
}

function isJson(value: unknown): boolean {
  try {
    return isDeepStrictEqual(JSON.parse(JSON.stringify(value)), value);
  } catch {
    return false;
  }
}
