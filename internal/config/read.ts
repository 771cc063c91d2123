import { ConfigError, type Problem } from "./errors.ts";
import type { Field } from "./field.ts";
import { type SourcesInput, toSources } from "./load.ts";
import { resolveField } from "./resolve.ts";
import { RULES, type Schema } from "./schema.ts";
import { MASK, maskPasswords } from "./secrets.ts";

/**
 * Fills `target` and freezes it, or throws one ConfigError with every problem and leaves `target` untouched.
 * Secrets become non-enumerable properties, which console.log and JSON.stringify skip.
 *
 * @param input By default .env in the working directory, then the environment.
 * @param prefix With "tenant.acme", APP_MESSAGE is read from TENANT_ACME_APP_MESSAGE, and else from APP_MESSAGE.
 */
export function readConfigInto<T extends object>(
  target: T,
  schema: Schema<NoInfer<T>>,
  input?: SourcesInput,
  prefix?: string,
): T {
  const sources = toSources(input);
  const problems: Problem[] = [];
  const properties: PropertyDescriptorMap = {};
  const secrets: string[] = [];

  for (const [name, field] of Object.entries(schema as Record<string, Field<unknown>>)) {
    const { value, text = "", problem } = resolveField(field, sources, prefix);
    const isHidden = field.secret || field.type === "dsn" || (field.type !== "text" && maskPasswords(text) !== text);
    properties[name] = { value, enumerable: !isHidden };
    if (problem) problems.push(problem);
    if (field.secret && text) secrets.push(text);
  }

  for (const rule of problems.length === 0 ? (schema[RULES] ?? []) : []) {
    const complaint = rule(Object.create(target, properties) as T);
    if (complaint === undefined) continue;
    const message = secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), maskPasswords(complaint));
    problems.push({ kind: "invalid", source: prefix, message });
  }

  problems.unshift(...sources.problems);
  if (problems.length > 0) throw new ConfigError(problems);
  return Object.freeze(Object.defineProperties(target, properties));
}
