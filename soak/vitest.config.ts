import { defineConfig } from "vitest/config";
import base from "../vitest.config.ts";

export default defineConfig({
  test: { ...base.test, include: ["soak/*.test.ts"], testTimeout: 20 * 60_000, reporters: "verbose" },
});
