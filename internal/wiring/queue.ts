import type { Needs } from "../ioc/modular-provider.ts";
import type { withRunners } from "./runner.ts";

export function withQueue<Base extends Needs<typeof withRunners>>(base: Base) {
  return class QueueWiring extends base {};
}
