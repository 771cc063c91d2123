import type { FastifyRequest, FastifySchemaCompiler } from "fastify";
import type { TSchema } from "typebox";
import { Compile, type Validator } from "typebox/compile";
import { AppError } from "../app/errors.ts";
import { describeBadFields, MAX_BAD_FIELDS } from "./bad-fields.ts";
import type { FrameworkError } from "./error-answer.ts";
import { convertTexts, type TextSchema } from "./from-text.ts";
import { addWrittenNames, lowerCaseNames, splitHeader, writtenNames } from "./header-schema.ts";
import { SchemaErrors } from "./schema-errors.ts";

type Values = Record<string, unknown>;
type Validate = (value: Values) => true | { error: AppError };

/** Validates a JSON body as it is. The other parts arrive as text, and are converted in place where that is exact. */
export const compileValidator: FastifySchemaCompiler<TSchema> = ({ schema, httpPart = "input" }) => {
  if (httpPart === "body") return checking(schema, httpPart);
  if (httpPart === "headers") return compileForHeaders(schema);
  const check = checking(schema, httpPart);
  return (value: Values) => {
    convertTexts(value, schema, (text) => [text]);
    return check(value);
  };
};

function compileForHeaders(written: TextSchema): Validate {
  const schema = lowerCaseNames(written);
  const names = writtenNames(written);
  const check = checking(schema, "headers");
  return (headers) => {
    convertTexts(headers, schema, splitHeader);
    addWrittenNames(headers, names);
    return check(headers);
  };
}

function checking(schema: TSchema, part: string): Validate {
  const validator = Compile(schema);
  const errors = new SchemaErrors(schema, MAX_BAD_FIELDS);
  return (value) => {
    if (passes(validator, value)) return true;
    return { error: describeBadFields(errors.in(value), part) };
  };
}

/** A recursive schema follows a value down until the stack is full. */
function passes(validator: Validator, value: unknown): boolean {
  try {
    return validator.Check(value);
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** In the order in which Fastify validates them. */
const PARTS = ["params", "body", "querystring", "headers"] as const;

/** Fastify stops at the first part of a request that is not valid. This adds the bad fields of the parts after it. */
export function withAllBadFields(error: unknown, request: FastifyRequest): unknown {
  if (!(error instanceof AppError)) return error;
  const failed = (error as FrameworkError).validationContext;
  if (failed === undefined) return error;

  const fields = [...(error.fields ?? [])];
  for (const part of PARTS.slice(PARTS.indexOf(failed) + 1)) {
    const validate: unknown = request.getValidationFunction(part);
    if (typeof validate !== "function") continue;
    const value = part === "querystring" ? request.query : request[part];
    const outcome = (validate as Validate)(value as Values);
    if (outcome !== true) fields.push(...(outcome.error?.fields ?? []));
  }
  return new AppError(error.code, error.sentence, { fields: fields.slice(0, MAX_BAD_FIELDS) });
}
