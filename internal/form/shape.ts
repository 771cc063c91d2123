/** The JSON Schema keywords that decide how a value appears in a form. */
export interface Shape {
  type?: string;
  properties?: Record<string, Shape>;
  required?: readonly string[];
  items?: Shape;
  anyOf?: readonly Shape[];
  enum?: readonly unknown[];
  const?: unknown;
}

/** One place in a form's data. The root has the name `""`. */
export interface Field {
  name: string;
  shape: Shape;
  value: unknown;
  required?: boolean;
}

/** An object's properties, or a list's rows. A list of plain values is one field, so it has no children. */
export function childrenOf({ name, shape, value }: Field): Field[] {
  const { properties = {}, required = [], items } = shape;
  if (items?.properties && Array.isArray(value)) {
    return value.map((row, index) => ({ name: `${name}[${index}]`, shape: items, value: row, required: true }));
  }
  const given = new Map(Object.entries(value ?? {}));
  return Object.entries(properties).map(([key, child]) => ({
    name: name ? `${name}.${key}` : key,
    shape: child,
    value: given.get(key),
    required: required.includes(key),
  }));
}

/** The values of an enum or of a union of literals. */
export function choicesOf(shape: Shape): readonly unknown[] | undefined {
  return shape.anyOf?.every((option) => "const" in option) ? shape.anyOf.map((option) => option.const) : shape.enum;
}

/** Throws for a schema that no submission could fill, so that the mistake shows when the form is created. */
export function assertDecodable(shape: Shape, name = ""): void {
  if (shape.properties) {
    for (const child of childrenOf({ name, shape, value: undefined })) assertDecodable(child.shape, child.name);
    const key = Object.keys(shape.properties).find((key) => !/^[^.[\]]+$/.test(key));
    if (key !== undefined) throw new Error(`The form field "${key}" has a dot or a bracket in its name. Rename it.`);
  } else if (shape.items && !shape.items.items) {
    assertDecodable(shape.items, `${name}[]`);
  } else if (!choicesOf(shape) && !["string", "number", "integer", "boolean"].includes(shape.type ?? "")) {
    throw new Error(
      `The form field "${name}" has a schema that text cannot fill. ` +
        "Use a string, number, boolean, enum or object, or a list of one of those, or give the form a decoder.",
    );
  }
}

/** `drivers[3].name` becomes `drivers[].name`, the name that rules and normalizers are listed under. */
export function withoutIndexes(name: string): string {
  return name.replaceAll(/\[\d+\]/g, "[]");
}
