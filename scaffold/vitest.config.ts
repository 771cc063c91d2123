import { defineConfig } from "vitest/config";
import base from "../vitest.config.ts";

export default defineConfig({
  test: { ...base.test, include: ["scaffold/*.test.ts"], testTimeout: 10 * 60_000 },
});
