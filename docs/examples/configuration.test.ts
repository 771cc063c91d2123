import { expect, test } from "vitest";
import { readConfigInto } from "../../internal/config/index.ts";
import { readMailConfig, WorkerConfig, workerSchema } from "./configuration.ts";

test("a class is read from a plain object", () => {
  const config = readMailConfig();
  expect([config.url, config.timeoutMs, config.signingKey]).toEqual(["smtp://mail.test", 90_000, undefined]);
});

test("a parser and a rule refuse what they should", () => {
  const reading = (variables: Record<string, string>) => () =>
    readConfigInto(new WorkerConfig(), workerSchema, variables);
  expect(reading({ WORKERS_REGION: "West" })).toThrow('expected a region such as west-1, got "West"');
  expect(reading({ WORKERS_MIN: "5" })).toThrow("WORKERS_MIN is above WORKERS_MAX");
});
