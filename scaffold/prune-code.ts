import { parse } from "@babel/parser";

interface Node {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly parent: Node | undefined;
  readonly name?: string;
  readonly value?: unknown;
  readonly accessibility?: string;
  readonly leadingComments?: readonly Node[];
  readonly [child: string]: unknown;
}

/** The direct children of these can be cut out, and leave valid code. */
const LISTS = new Set(["Program", "BlockStatement", "ClassBody", "ArrayExpression", "ObjectExpression"]);

/** What a file imports, statically or not. */
export function importsOf(code: string): string[] {
  return nodesOf(code).flatMap((node) => specifierOf(node) ?? []);
}

/**
 * Cuts out what uses a module that is gone, then what uses that, and so on. Each cut is the smallest statement, list
 * entry or class member around the use. That is why optional wiring needs no markers, only a place in a list.
 * The class members that it cuts are added to `goneMembers`, whose uses are cut as well.
 */
export function pruneCode(code: string, isGone: (specifier: string) => boolean, goneMembers: Set<string>): string {
  const nodes = nodesOf(code);
  const cuts = new Set<Node>();
  const goneLocals: { readonly name: string | undefined; readonly scope: Node }[] = [];
  const isCut = (node: Node | undefined): boolean => node !== undefined && (cuts.has(node) || isCut(node.parent));

  const usesGone = (node: Node): boolean => {
    const specifier = specifierOf(node);
    if (specifier !== undefined) return isGone(specifier);
    if (node.type === "ObjectExpression" && node.parent?.type === "ObjectProperty") {
      const properties = node.properties as Node[];
      return properties.length > 0 && properties.every(isCut);
    }
    if (node.type !== "Identifier") return false;
    if (node.parent?.property === node) return goneMembers.has(node.name!);
    return node.parent?.key !== node && goneLocals.some(({ name, scope }) => name === node.name && holds(scope, node));
  };

  for (let use; (use = nodes.find((node) => !isCut(node) && usesGone(node)));) {
    // A function that cannot return what it should is itself gone.
    while (!LISTS.has(use.parent!.type) || use.type === "ReturnStatement") use = use.parent!;
    cuts.add(use);
    if (use.type === "ClassProperty") goneMembers.add((use.key as Node).name!);
    for (const { name } of declaredBy(use, nodes)) goneLocals.push({ name, scope: use.parent! });
  }
  if (cuts.size === 0) return code;
  const pruned = dropUnused(
    splice(
      code,
      [...cuts].filter((cut) => !isCut(cut.parent)),
    ),
  );
  return pruned.replaceAll(/^ *\/\/ ── .* ──\s*(?=^ *\/\/ ──|^ *})/gm, ""); // Headings of sections that are now empty.
}

/** Drops the private members and imports that nothing uses any more. */
function dropUnused(code: string): string {
  const nodes = nodesOf(code);
  const isUsed = (declaration: Node, key: unknown): boolean =>
    nodes.some((node) => node.type === "Identifier" && node.name === (key as Node).name && !holds(declaration, node));
  const unused = nodes.flatMap((node) => {
    if (node.type === "ClassProperty" && node.accessibility === "private") return isUsed(node, node.key) ? [] : node;
    const specifiers = node.type === "ImportDeclaration" ? (node.specifiers as Node[]) : [];
    const idle = specifiers.filter((specifier) => !isUsed(specifier, specifier.local));
    return idle.length > 0 && idle.length === specifiers.length ? node : idle;
  });
  return unused.length === 0 ? code : dropUnused(splice(code, unused));
}

/** Takes each node's comma, line and doc comment along. The formatter tidies up after it. */
function splice(code: string, cuts: readonly Node[]): string {
  return cuts
    .toSorted((a, b) => b.start - a.start)
    .reduce((text, node) => {
      const start = node.leadingComments?.findLast(({ type }) => type === "CommentBlock")?.start ?? node.start;
      return text.slice(0, start) + text.slice(node.end).replace(/^,? *\n?/, "");
    }, code);
}

function declaredBy(statement: Node, nodes: readonly Node[]): Node[] {
  if (statement.type === "ImportDeclaration") return (statement.specifiers as Node[]).map(({ local }) => local as Node);
  const patterns = (statement.declarations as Node[] | undefined)?.map(({ id }) => id as Node) ?? [];
  return nodes.filter((node) => node.type === "Identifier" && patterns.some((pattern) => holds(pattern, node)));
}

function specifierOf({ source }: Node): string | undefined {
  return (source as Node | undefined)?.type === "StringLiteral" ? ((source as Node).value as string) : undefined;
}

function holds(outer: Node, inner: Node): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** Every node of the syntax tree, outer ones first, each knowing its parent. */
function nodesOf(code: string): Node[] {
  const nodes: Node[] = [];
  const visit = (node: Node, parent: Node | undefined): void => {
    const children = Object.values(node).flat() as (Node | undefined)[];
    nodes.push(Object.assign(node, { parent }));
    for (const child of children) if (child?.type && !child.type.startsWith("Comment")) visit(child, node);
  };
  const { program } = parse(code, { sourceType: "module", plugins: ["typescript"], createImportExpressions: true });
  visit(program as unknown as Node, undefined);
  return nodes;
}
