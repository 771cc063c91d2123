import type { Layer, Setting } from "./layer.ts";
import { namesOf } from "./resolve.ts";
import { type AnySchema, fieldsOf } from "./schema.ts";
import { isServiceLink, keptQuotesHint, type Sources } from "./sources.ts";

/** Finds what is probably a mistake, yet stops nothing. `known` must cover every schema and prefix in use. */
export function configWarnings(
  sources: Sources,
  known: Iterable<{ schema: AnySchema; prefix?: string | undefined }>,
): string[] {
  const names = [...known].flatMap(({ schema, prefix }) => fieldsOf(schema).flatMap((field) => namesOf(field, prefix)));
  const spellings = new Map([...names, ...names.map((name) => `${name}_FILE`)].map((name) => [name, letters(name)]));
  return sources.layers.flatMap((layer) => [
    ...layer.warnings,
    ...[...layer.settings].flatMap(([key, setting]) => {
      const warning = spellings.has(key)
        ? aboutKnown(key, setting, layer)
        : aboutUnknown(key, setting, layer, spellings);
      return warning ? `${key} (${setting.source}): ${warning}` : [];
    }),
  ]);
}

function aboutKnown(key: string, setting: Setting, layer: Layer): string | undefined {
  const earlier = layer.repeats.get(key);
  if (earlier) return `given twice; this one wins over ${earlier.source}`;
  if (!isServiceLink(key, setting)) return keptQuotesHint(setting);
  return "ignored, since Kubernetes injects this address for a Service of that name; set enableServiceLinks: false";
}

function aboutUnknown(key: string, setting: Setting, layer: Layer, spellings: Map<string, string>): string | undefined {
  if (setting.nested && !setting.items) return undefined;
  // The environment is full of other programs' names, so it takes more to be suspected there.
  const isShared = setting.source === "environment";
  const written = letters(key);
  for (const [name, spelling] of spellings) {
    if (isShared && (!key.includes("_") || !name.includes("_") || layer.settings.has(name))) continue;
    if (written === spelling || (spelling.length > 4 && isOneSlipApart(written, spelling))) {
      return `no such setting; did you mean ${name}?`;
    }
  }
  return setting.source === "--set" ? "no such setting" : undefined;
}

function letters(key: string): string {
  return key.toUpperCase().replace(/[^A-Z\d]/g, "");
}

/** One letter added, dropped or changed, or two neighbours swapped. */
function isOneSlipApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const agree = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB);
  return agree(1, 0) || agree(0, 1) || agree(1, 1) || (a[at] === b[at + 1] && a[at + 1] === b[at] && agree(2, 2));
}
