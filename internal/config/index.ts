export { ConfigError, invalidSetting, type Problem } from "./errors.ts";
export { explainConfig, type Explanation } from "./explain.ts";
export { field, type Field } from "./field.ts";
export { canonicalKey, Layer, type Setting } from "./layer.ts";
export { loadSources, openLayer, type SourceLoader, type SourcesInput, toSources } from "./load.ts";
export { readConfigInto } from "./read.ts";
export { type AnySchema, fieldsOf, type Schema, withRules } from "./schema.ts";
export { Sources } from "./sources.ts";
export { configWarnings } from "./warnings.ts";
