import type { Needs } from "../ioc/modular-provider.ts";
import type { withRunners } from "./runner.ts";

export function withSchedule<Base extends Needs<typeof withRunners>>(base: Base) {
  return class ScheduleWiring extends base {};
}
