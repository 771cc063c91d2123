import type { Validator } from "typebox/compile";
import type { TLocalizedValidationError as SchemaError } from "typebox/error";
import { Settings } from "typebox/system";
import { AppError, type FieldError, quote, shorten } from "../app/errors.ts";

/** The most fields that one answer lists. */
export const MAX_BAD_FIELDS = 20;

/** One field can cause several errors: one for each rule that it breaks, and for each choice of a union. */
const MAX_SCHEMA_ERRORS = 200;

const UNKNOWN = "is not a known field";

/** Says in a sentence what is wrong with `value` first, and lists each bad field. */
export function describeBadFields(validator: Validator, value: unknown, part: string): AppError {
  const errors = schemaErrors(validator, value);
  const messages = new Map<string, string>();
  for (const error of errors) {
    for (const { field, message } of fieldsOf(error, errors)) {
      if (!messages.has(field)) messages.set(field, message);
    }
  }
  const listed = [...messages].slice(0, MAX_BAD_FIELDS);
  const fields = listed.map(([field, message]) => ({ in: part, field: shorten(field), message }));
  return new AppError("invalid", sentenceOf(errors[0], part), { fields });
}

/** TypeBox stops at a number of errors that is set for the whole process. */
function schemaErrors(validator: Validator, value: unknown): SchemaError[] {
  const { maxErrors } = Settings.Get();
  Settings.Set({ maxErrors: MAX_SCHEMA_ERRORS });
  try {
    return validator.Errors(value);
  } finally {
    Settings.Set({ maxErrors });
  }
}

function sentenceOf(error: SchemaError | undefined, part: string): string {
  if (error === undefined) return `The ${part} is not valid.`;
  const subjectAt = (path: string): string => (path === "" ? part : `${part}'s ${quote(path.slice(1))}`);
  const [unknown] = unknownPathsOf(error);
  if (unknown === undefined) return `The ${subjectAt(error.instancePath)} ${messageOf(error)}.`;

  const lastSlash = unknown.lastIndexOf("/");
  const name = unknown
    .slice(lastSlash + 1)
    .replaceAll("~1", "/")
    .replaceAll("~0", "~");
  return `The ${subjectAt(unknown.slice(0, lastSlash))} has the unknown field ${quote(name)}. Remove it.`;
}

function fieldsOf(error: SchemaError, all: readonly SchemaError[]): FieldError[] {
  const at = (path: string, message: string): FieldError => ({ field: path.slice(1), message });
  if (error.keyword === "required") {
    return error.params.requiredProperties.map((name) => at(pathTo(name, error), "is required"));
  }
  const unknown = unknownPathsOf(error).slice(0, MAX_BAD_FIELDS);
  if (unknown.length > 0) return unknown.map((path) => at(path, UNKNOWN));
  if (isSummary(error)) return [];

  const allowed = allowedValuesAt(error.instancePath, all);
  if (allowed.length > 0) return [at(error.instancePath, `must be ${allowed.join(" or ")}`)];
  // Of a union such as "an address or null", only the choice that fits says something useful.
  const hasBadMembers = all.some((other) => other.instancePath.startsWith(`${error.instancePath}/`));
  if (error.keyword === "type" && hasBadMembers) return [];
  return [at(error.instancePath, messageOf(error))];
}

/** These repeat what the errors before them have said in detail. */
function isSummary(error: SchemaError): boolean {
  if (error.keyword === "oneOf") return error.params.passingSchemas.length === 0;
  return error.keyword === "anyOf" || error.keyword === "additionalProperties";
}

/** The paths of the fields that the error reports as not belonging to their object. */
function unknownPathsOf(error: SchemaError): string[] {
  if (error.keyword === "unevaluatedProperties") {
    return error.params.unevaluatedProperties.map((name) => pathTo(String(name), error));
  }
  const isUnknown = error.keyword === "boolean" && error.schemaPath.endsWith("/additionalProperties");
  return isUnknown ? [error.instancePath] : [];
}

/** The values that a field may have, if its errors say nothing but that it is none of them. */
function allowedValuesAt(path: string, all: readonly SchemaError[]): string[] {
  const values: unknown[] = [];
  for (const error of all) {
    if (error.instancePath !== path || isSummary(error)) continue;
    if (error.keyword === "const") values.push(error.params.allowedValue);
    else if (error.keyword === "enum") values.push(...error.params.allowedValues);
    else return [];
  }
  return values.map((value) => JSON.stringify(value));
}

function messageOf(error: SchemaError): string {
  return error.keyword === "boolean" ? "is not allowed" : error.message;
}

/** As a JSON Pointer. */
function pathTo(name: string, { instancePath }: SchemaError): string {
  return `${instancePath}/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`;
}
