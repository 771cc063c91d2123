import { field, type Schema } from "../config/index.ts";

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

export class LogConfig {
  level!: (typeof LOG_LEVELS)[number];
}

export const logSchema: Schema<LogConfig> = {
  level: field.enum("LOG_LEVEL", LOG_LEVELS, {
    default: "info",
    description: "The least severe level that is logged.",
  }),
};
