import { field, type Field, readConfigInto } from "../../../internal/config/index.ts";
import { LEVELS, timeSettings } from "../fifty-settings.ts";

await timeSettings<Field<unknown>>(
  {
    string: (key) => field.string(key),
    integer: (key) => field.integer(key),
    port: (key) => field.port(key),
    boolean: (key) => field.boolean(key),
    choice: (key) => field.enum(key, LEVELS),
  },
  (schema, environment) => readConfigInto({}, schema, environment),
);
