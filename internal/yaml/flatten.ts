import { canonicalKey, type Layer } from "../config/index.ts";
import { type Entry, mapping } from "./values.ts";

const MAX_KEY_LENGTH = 200;

/**
 * Puts each entry in the layer under the key of its path, and then the entries of its value.
 *
 * @param parents The keys of the mappings that hold these entries, the outermost first.
 * @param mustBeKnown False beneath an anchor or a key that starts with x-, where keys need not be settings.
 */
export function flatten(entries: readonly Entry[], layer: Layer, parents: string[] = [], mustBeKnown = true): void {
  for (const entry of entries) {
    const { name, source, value } = entry;
    const key = keyUnder(parents, name);
    if (key.length > MAX_KEY_LENGTH) continue;
    const allParents = [...parents, ...addImpliedMappings(entry, layer, parents)];
    const isSetting = mustBeKnown && !entry.isAnchored && !name.startsWith("x-");
    const { text, problem, warning, nested, items } = value;
    layer.set(key, { text, source, problem, warning, nested, items, parents: allParents, mustBeKnown: isSetting });
    if (value.entries) flatten(value.entries, layer, [...allParents, key], isSetting);
  }
}

/** `a.b.c: 1` means `a: {b: {c: 1}}`, so it adds mappings under A and A_B. Gives their keys. */
function addImpliedMappings(entry: Entry, layer: Layer, parents: readonly string[]): string[] {
  const steps = entry.name.split(".");
  const keys: string[] = [];
  let value = entry.value;
  while (steps.length > 1) {
    value = mapping([{ ...entry, name: steps.pop()!, value }]);
    const key = keyUnder(parents, steps.join("."));
    layer.addMapping(key, { text: value.json, source: entry.source, problem: value.problem, nested: true });
    keys.unshift(key);
  }
  return keys;
}

function keyUnder(parents: readonly string[], name: string): string {
  const parent = parents.at(-1);
  return parent === undefined ? canonicalKey(name) : `${parent}_${canonicalKey(name)}`;
}
