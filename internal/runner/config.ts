import { field, type Schema } from "../config/index.ts";

export class ShutdownConfig {
  shutdownDelayMs!: number;
  shutdownTimeoutMs!: number;
}

export const shutdownSchema: Schema<ShutdownConfig> = {
  shutdownDelayMs: field.duration("SHUTDOWN_DELAY", {
    default: "0s",
    max: "1d",
    description: "How long to go on working after readiness begins to fail.",
  }),
  shutdownTimeoutMs: field.duration("SHUTDOWN_TIMEOUT", {
    default: "25s",
    max: "1d",
    description: "How long draining and closing may take after that delay.",
  }),
};
