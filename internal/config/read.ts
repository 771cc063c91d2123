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
  const values: { name: string; value: unknown }[] = [];
  const hidden: PropertyDescriptorMap = {};
  const secrets: string[] = [];

  const fields = schema as Record<string, Field<unknown>>;
  for (const name in fields) {
    const field = fields[name]!;
    const { value, text = "", problem } = resolveField(field, sources, prefix);
    const isHidden =
      field.secret ||
      field.type === "dsn" ||
      (field.type !== "text" && field.type !== "scalar" && maskPasswords(text) !== text);
    if (isHidden) hidden[name] = { value, enumerable: false };
    else values.push({ name, value });
    if (problem) problems.push(problem);
    if (field.secret && text) secrets.push(text);
  }
  const fill = (config: object): T => {
    for (const { name, value } of values) (config as Record<string, unknown>)[name] = value;
    return Object.freeze(Object.defineProperties(config, hidden)) as T;
  };

  for (const rule of problems.length === 0 ? (schema[RULES] ?? []) : []) {
    const complaint = rule(fill(Object.create(target)));
    if (complaint === undefined) continue;
    const message = secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), maskPasswords(complaint));
    problems.push({ kind: "invalid", source: prefix, message });
  }

  problems.unshift(...sources.problems);
  if (problems.length > 0) throw new ConfigError(problems);
  return fill(target);
}
