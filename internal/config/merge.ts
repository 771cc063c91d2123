import { isMapping } from "./layer.ts";
import type { Match } from "./sources.ts";

type JsonObject = Record<string, unknown>;

const MAX_LISTED_SOURCES = 5;

/**
 * Makes one match of the mappings that lead `matches`, the strongest first, and keeps the others behind it.
 * Mappings merge key by key. Any other value replaces what is beneath it, and so does an empty mapping.
 */
export function mergeLeadingMappings(matches: Match[]): Match[] {
  const parts: Match[] = [];
  for (const match of matches) {
    if (!isMapping(match.setting) || match.name !== matches[0]?.name) break;
    parts.push(match);
    if (match.setting.text === "{}") break;
  }
  const [strongest] = parts;
  if (!strongest || parts.length === 1) return matches;

  const rest = matches.slice(parts.length);
  const faulty = parts.find(({ setting }) => setting.problem);
  if (faulty) return [faulty, ...rest];

  let merged: unknown;
  for (const { setting } of parts.toReversed()) merged = merge(merged, JSON.parse(setting.text));
  const source = describeSources(parts);
  return [{ name: strongest.name, setting: { text: JSON.stringify(merged), source, nested: true } }, ...rest];
}

function describeSources(parts: readonly Match[]): string {
  const listed = parts.slice(0, MAX_LISTED_SOURCES).map(({ setting }) => setting.source);
  if (parts.length > listed.length) listed.push(`${parts.length - listed.length} more`);
  return listed.join(" + ");
}

/** Changes `weaker`. */
function merge(weaker: unknown, stronger: unknown): unknown {
  if (!isJsonObject(weaker) || !isJsonObject(stronger) || Object.keys(stronger).length === 0) return stronger;
  for (const [key, part] of Object.entries(stronger)) {
    const value = Object.hasOwn(weaker, key) ? merge(weaker[key], part) : part;
    // An assignment would treat the key __proto__ as the prototype.
    Object.defineProperty(weaker, key, { value, enumerable: true, configurable: true });
  }
  return weaker;
}

function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
