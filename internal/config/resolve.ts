import { type Problem, Refusal } from "./errors.ts";
import type { Field } from "./field.ts";
import { canonicalKey, type Setting } from "./layer.ts";
import { maskPasswords, mayReveal, quote } from "./secrets.ts";
import { keptQuotesHint, type Match, type Sources } from "./sources.ts";

/** What became of one field. */
export interface Resolution {
  readonly value?: unknown;
  readonly text?: string | undefined;
  readonly problem?: Problem;
  /** The setting that won, then those that it hid. Empty when the field is unset or took its default. */
  readonly matches: readonly Match[];
}

const MAX_DEPTH = 64;

export function prefixed(key: string, prefix?: string): string {
  return prefix ? `${canonicalKey(prefix)}_${key}` : key;
}

/** The names that a field is read by, the strongest first. */
export function namesOf(field: Field<unknown>, prefix?: string): string[] {
  const names = field.aliases.length > 0 ? [field.key, ...field.aliases] : [field.key];
  const lastResort = field.defaultFrom === undefined ? names : [...names, field.defaultFrom];
  const plain = field.inherit ? lastResort : [];
  return prefix ? [...names.map((name) => prefixed(name, prefix)), ...plain] : plain;
}

export function resolveField(field: Field<unknown>, sources: Sources, prefix?: string): Resolution {
  // A match can still turn out blank, once its file is read or its references are expanded.
  for (const matches = matchesOf(field, sources, prefix); matches[0]; matches.shift()) {
    const match = matches[0];
    let text: string | undefined;
    try {
      text = sources.textOf(match);
      if (field.allowEmpty || text.trim()) return { value: parse(field, text, match.setting), text, matches };
    } catch (error) {
      const message = [describe(error, field, text), keptQuotesHint(match.setting)].filter(Boolean).join("; ");
      return { problem: { kind: "invalid", key: match.name, source: match.setting.source, message }, matches };
    }
  }
  return { ...resolveUnset(field, prefix), matches: [] };
}

function matchesOf(field: Field<unknown>, sources: Sources, prefix?: string): Match[] {
  if (sources.usesStandIns && field.standIn !== undefined) {
    return field.standIn ? [{ name: field.key, setting: { text: field.standIn, source: "stand-in" } }] : [];
  }
  return sources.find(namesOf(field, prefix), field.allowEmpty);
}

function resolveUnset(field: Field<unknown>, prefix?: string): Omit<Resolution, "matches"> {
  const key = prefixed(field.key, prefix);
  const text = field.defaultText;
  if (field.required) {
    const alternative = prefix && field.inherit ? ` here or in ${field.key}` : "";
    const message = `expected ${field.expected}${alternative}. ${field.description}`.trim();
    return { problem: { kind: "missing", key, message } };
  }
  try {
    const parsed = text === undefined ? undefined : parse(field, text);
    return { value: typeof field.default === "string" ? parsed : freeze(field.default), text };
  } catch (error) {
    return { problem: { kind: "invalid", key, source: "default", message: describe(error, field, text) } };
  }
}

function parse(field: Field<unknown>, text: string, setting?: Setting): unknown {
  if (setting?.nested && field.type !== "json" && !(field.type === "list" && setting.items)) {
    throw new Refusal(`expected ${field.expected}, not a nested value; if it is text, put it in quotes`);
  }
  const value = field.parse(field.type === "text" ? text : text.trim(), setting?.items);
  if (value === undefined) throw new Refusal(`expected ${field.expected}`);
  return freeze(value);
}

/** Freezes arrays and plain objects all the way down. Instances of classes are left as they are. */
function freeze(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || !isPlainData(value) || Object.isFrozen(value)) return value;
  if (depth >= MAX_DEPTH) throw new Refusal(`it nests over ${MAX_DEPTH} deep`);
  for (const child of Object.values(Object.freeze(value))) freeze(child, depth + 1);
  return value;
}

function isPlainData(value: unknown): value is object {
  return Array.isArray(value) || (value instanceof Object && Object.getPrototypeOf(value) === Object.prototype);
}

/** Says why a value was refused. A secret is never shown, nor is a malformed URL, whose password cannot be found. */
function describe(error: unknown, field: Field<unknown>, text?: string): string {
  const isPrivate = field.secret || field.type === "dsn" || field.type === "url";
  const got = isPrivate || text === undefined ? "" : `, got ${quote(text)}`;
  if (error instanceof Refusal) {
    const { message, excerpt } = error;
    const isNameOrPath = /^([A-Z]+_[A-Z\d_]+|\.?\/[\w.-]+\/[\w./-]+)$/.test(excerpt ?? "");
    return excerpt && (!isPrivate || isNameOrPath) ? `${quote(excerpt)}: ${message}` : message + got;
  }
  const message = maskPasswords(error instanceof Error ? error.message : String(error)).slice(0, 300);
  if (isPrivate && mayReveal(message, text ?? "")) return `expected ${field.expected}`;
  // A parser may say just what it expected: "an even number".
  return /\b(expected|invalid|must|should|cannot|is)\b/i.test(message) ? message + got : `expected ${message}${got}`;
}
