import convict, { type SchemaObj } from "convict";
import { LEVELS, timeSettings } from "../fifty-settings.ts";

await timeSettings<SchemaObj<unknown>>(
  {
    string: (env) => ({ env, format: String, default: null }),
    integer: (env) => ({ env, format: "int", default: null }),
    port: (env) => ({ env, format: "port", default: null }),
    boolean: (env) => ({ env, format: Boolean, default: null }),
    choice: (env) => ({ env, format: LEVELS, default: null }),
  },
  (schema, env) => convict<object>(schema, { env, args: [] }).validate().getProperties(),
);
