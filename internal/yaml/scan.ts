import { isAlias, isScalar, isSeq, Lexer, LineCounter, type ParsedNode, parseDocument, type Scalar } from "yaml";
import { canonicalKey, type Layer, type Setting, type Sources } from "../config/index.ts";

/** A node with its aliases resolved. `json` is what a JSON field makes of it. */
type Value = Omit<Setting, "source"> & {
  readonly json: string;
  readonly entries?: readonly Entry[];
  readonly elements?: readonly Value[];
};
type Entry = { readonly name: string; readonly source: string; readonly value: Value };

const MAX_TOKENS = 50_000;
const MAX_DEPTH = 32;
const MAX_EXPANDED_SIZE = 2 * 1024 * 1024;
const MAX_KEY_LENGTH = 200;
const NO_BREAK_SPACE = "replace the no-break space in this line with a plain one";

/** Puts each node of a YAML file in the layer, under its path. No message quotes the file, which may hold secrets. */
export function scanYaml(content: string, file: string, layer: Layer, upper: Sources): void {
  const text = content.replace(/\r\n?/g, "\n");
  const lineCounter = new LineCounter();
  const sourceAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line || 1}`;
  const anchors = new Map<string, Value>();
  let offset = 0;
  let size = 0;

  function convert(node: ParsedNode | null, depth: number): Value {
    if (!node) return { text: "", json: "null" };
    offset = node.range[0];
    if (depth > MAX_DEPTH) throw new Error(`it nests over ${MAX_DEPTH} deep`);
    let value: Value | undefined;
    if (isAlias(node)) value = anchors.get(node.source);
    else if (isScalar(node)) value = scalar(node, upper);
    else if (isSeq(node)) value = sequence(node.items.map((item) => convert(item, depth + 1)));
    else value = mapping(node.items.map((pair) => entry(pair.key, pair.value, depth + 1)));
    if (!value) throw new Error("an alias has no anchor before it; if the * starts text, put that in quotes");
    if (isAlias(node) || isScalar(node)) size += value.json.length;
    if (size > MAX_EXPANDED_SIZE) throw new Error("its aliases and references expand to more than 2 MiB");
    if (node.tag && node.tag !== "tag:yaml.org,2002:str") {
      value = { ...value, problem: "tags are not read; if the ! starts text, put that in quotes" };
    }
    if (node.anchor) anchors.set(node.anchor, value);
    return value;
  }

  function entry(key: ParsedNode, value: ParsedNode | null, depth: number): Entry {
    const name = convert(key, depth).text;
    if (name.includes("\u00A0")) throw new Error(NO_BREAK_SPACE);
    return { name, source: sourceAt(key.range[0]), value: convert(value, depth) };
  }

  function flatten(entries: readonly Entry[], prefix: string): void {
    for (const { name, source, value } of entries) {
      const key = prefix + canonicalKey(name);
      if (key.length > MAX_KEY_LENGTH) continue;
      layer.set(key, { ...value, source });
      flatten(value.entries ?? [], `${key}_`);
    }
  }

  try {
    // The parser takes seconds over a megabyte of brackets. Its lexer is quick.
    let tokens = 0;
    for (const _ of new Lexer().lex(text)) {
      if (++tokens > MAX_TOKENS) throw new Error(`it has over ${MAX_TOKENS} tokens; split it into several files`);
    }
    // The failsafe schema keeps 00420 as text. The check for unique keys takes quadratic time.
    const document = parseDocument(text, { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter });
    for (const { code, pos } of document.errors) {
      offset = pos[0];
      if (code === "BAD_SCALAR_START" && text.startsWith("%%ENV:", offset)) continue;
      throw new Error(`this is not valid YAML (${code.toLowerCase().replaceAll("_", " ")}); ${remedyAt(text, offset)}`);
    }
    const root = convert(document.contents, 0);
    if (root.text && !root.entries) throw new Error("expected lines of the form key: value");
    flatten(root.entries ?? [], "");
  } catch (error) {
    layer.refuse(sourceAt(offset), (error as Error).message);
  }
}

function remedyAt(text: string, offset: number): string {
  const [line = ""] = text.slice(offset).split("\n", 1);
  if (line.startsWith("```")) return "remove the Markdown fence";
  return line.includes("\u00A0") ? NO_BREAK_SPACE : "check the quotes, and indent with spaces";
}

function scalar(node: Scalar.Parsed, upper: Sources): Value {
  const isPlain = node.type === "PLAIN" && !node.tag;
  if (node.anchor && !node.source) {
    return { text: "", json: "null", problem: "if the & starts text, put that in quotes" };
  }
  if (isPlain && /^(~|null|Null|NULL|)$/.test(node.source)) return { text: "", json: "null" };
  try {
    if (node.type === "QUOTE_DOUBLE" && /^[a-z]:\p{Cc}/iu.test(node.source)) {
      throw new Error("double quotes turn the backslashes of a path into escapes; use single quotes");
    }
    const text = substitute(node.source, upper);
    const isLiteral = isPlain && /^(true|false|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(text);
    return { text, json: isLiteral ? text : JSON.stringify(text) };
  } catch (error) {
    return { text: "", json: "null", problem: (error as Error).message };
  }
}

/** Runs after parsing, so a variable's text is never read as YAML. */
function substitute(text: string, upper: Sources): string {
  let size = 0;
  return text.replace(
    /%%ENV:(\w+)%%(?:((?:[^%]|%(?!%))*)%%(?!ENV:))?/g,
    (reference, name: string, fallback?: string) => {
      const value = upper.lookup(name) ?? fallback ?? (reference === text ? "" : undefined);
      if (value === undefined) throw new Error(`it refers to ${name}, which is unset; set that, or give a fallback`);
      if ((size += value.length) > MAX_EXPANDED_SIZE) throw new Error("its references expand to more than 2 MiB");
      return value;
    },
  );
}

function sequence(values: readonly Value[]): Value {
  const items = values.some((value) => value.nested) ? undefined : values.flatMap((value) => value.text || []);
  return { ...collection(`[${values.map((value) => value.json).join()}]`, values), items, elements: values };
}

function mapping(written: readonly Entry[]): Value {
  const own = written.filter(({ name }) => name !== "<<");
  const names = new Set(own.map(({ name }) => name));
  const merged = written
    .flatMap(({ name, value }) => (name === "<<" ? (value.elements ?? [value]) : []))
    .flatMap((value) => value.entries ?? [])
    .filter(({ name }) => !names.has(name) && names.add(name));
  const entries = [...merged, ...own];
  const json = `{${entries.map(({ name, value }) => `${JSON.stringify(name)}:${value.json}`).join()}}`;
  return {
    ...collection(
      json,
      entries.map(({ value }) => value),
    ),
    entries,
  };
}

function collection(json: string, children: readonly Value[]): Value {
  return { text: json, json, nested: true, problem: children.find((child) => child.problem)?.problem };
}
