import { bool, cleanEnv, num, port, str, type ValidatorSpec } from "envalid";
import { LEVELS, timeSettings } from "../fifty-settings.ts";

await timeSettings<ValidatorSpec<unknown>>(
  {
    string: () => str(),
    integer: () => num(),
    port: () => port(),
    boolean: () => bool(),
    choice: () => str({ choices: LEVELS }),
  },
  (schema, environment) => cleanEnv(environment, schema),
);
