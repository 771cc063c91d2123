import type { FastifySchemaCompiler } from "fastify";
import type { TObject, TSchema } from "typebox";
import { Compile } from "typebox/compile";
import { AppError, quote } from "../app/errors.ts";

/** Validates a JSON body as it is. The other parts arrive as text, and are converted only where that is exact. */
export const compileValidator: FastifySchemaCompiler<TSchema> = ({ schema, httpPart }) => {
  const validator = Compile(schema);
  const properties = httpPart === "body" ? [] : Object.entries((schema as Partial<TObject>).properties ?? {});
  return (value: Record<string, unknown>) => {
    for (const [key, property] of properties) {
      const converted = fromText(value[key], property);
      if (converted !== undefined) value[key] = converted;
    }
    if (validator.Check(value)) return { value };
    const errors = validator.Errors(value);
    const first = errors.find(({ keyword }) => keyword !== "boolean") ?? errors[0];
    const subject = first?.instancePath ? `${httpPart}'s ${quote(first.instancePath.slice(1))}` : httpPart;
    const extra = first?.keyword === "additionalProperties" ? first.params.additionalProperties[0] : undefined;
    const complaint = extra === undefined ? first?.message : `has the unknown field ${quote(extra)}. Remove it`;
    return { error: new AppError("invalid", `The ${subject} ${complaint}.`) };
  };
};

function fromText(text: unknown, schema: { type?: string; default?: unknown }): unknown {
  if (typeof text !== "string") return text ?? schema.default;
  if ((schema.type === "integer" || schema.type === "number") && /^-?\d+(\.\d+)?$/.test(text)) return Number(text);
  if (schema.type === "boolean" && (text === "true" || text === "false")) return text === "true";
  return schema.type === "array" ? [text] : text;
}
