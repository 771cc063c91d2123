import { execFile } from "node:child_process";
import { inspect, promisify } from "node:util";
import { expect, test } from "vitest";
import { AppError } from "./errors.ts";
import { createLogger } from "./logger.ts";
import { maskSecrets, safeError } from "./safe-error.ts";

const SECRET = "sesame";

async function openLog() {
  const lines: string[] = [];
  const logger = await createLogger({ level: "info" }, { write: (line) => lines.push(line) }, () => ({}));
  return { logger, lines };
}

const failureOf = (work: () => unknown): Promise<Error> =>
  Promise.resolve()
    .then(work)
    .then(
      () => expect.unreachable(),
      (error) => error as Error,
    );

const leaks: Record<string, () => unknown> = {
  "a URL's input": () => new URL(`mysql://app:${SECRET}@/db?host=/run/sockets`),
  "a URL in a message": () => new Request(`http://app:${SECRET}@127.0.0.1/`),
  "a command line": () => promisify(execFile)(process.execPath, ["-e", "process.exit(3)", SECRET]),
  "the arguments of a missing program": () => promisify(execFile)("./missing-program", [SECRET]),
  "a nested property": () => Promise.reject(Object.assign(new Error("Refused"), { command: { args: [SECRET] } })),
  "an object under a safe name": () => Promise.reject(Object.assign(new Error("Refused"), { code: { SECRET } })),
  "its own toJSON": () => Promise.reject(Object.assign(new Error("Refused"), { toJSON: () => SECRET })),
};

test.each(Object.entries(leaks))("%s reaches neither a log nor a report", async (_name, work) => {
  const error = await failureOf(work);
  expect(inspect(error, { depth: null }) + JSON.stringify(error)).toContain(SECRET);
  const { logger, lines } = await openLog();
  const wrappers = [
    error,
    new Error("Outer", { cause: new Error("Middle", { cause: error }) }),
    new Error("Outer", { cause: new AggregateError([error]) }),
    new AggregateError([new Error("First"), error]),
    Object.assign(new Error("Outer"), { original: error }),
  ];
  for (const err of wrappers) {
    logger.error(err);
    logger.error({ err });
    logger.error({ err }, err.message);
    logger.child({ err }).error("Failed");
    logger.error({ error: err, results: [{ reason: err }] }, "Failed");
    lines.push(inspect(safeError(err), { depth: null, showHidden: true }));
  }
  expect(lines).toHaveLength(30);
  expect(lines.join("")).not.toContain(SECRET);
});

test("a logged error keeps its type, code, causes and stack, and is itself left as it was", async () => {
  const { logger, lines } = await openLog();
  const cause = await failureOf(() => new URL("nowhere"));
  const fields = { nested: { cause }, err: new AggregateError([new AppError("invalid", "No.", { cause })], "All") };
  logger.error(fields, "Failed");
  expect(JSON.parse(lines[0]!)).toMatchObject({
    nested: { cause: { type: "TypeError", code: "ERR_INVALID_URL", omitted: ["input"] } },
    err: {
      type: "AggregateError",
      message: "All",
      aggregateErrors: [
        {
          type: "AppError",
          code: "invalid",
          message: "No.: Invalid URL",
          stack: expect.stringMatching(/safe-error.test.ts.*caused by: TypeError/s),
        },
      ],
    },
  });
  expect(fields.nested.cause).toHaveProperty("input", "nowhere");
});

test("loops, long chains, throwing getters and values that are no errors are all reported", () => {
  const loop = new Error("Loop");
  loop.cause = loop;
  expect(safeError(loop)).toMatchObject({ message: "Loop", cause: "[Repeated]" });

  let chain = new Error("First");
  for (let link = 0; link < 20_000; link++) chain = { name: "Error", message: "Next", cause: chain };
  expect(inspect(safeError(chain), { depth: null })).toContain("[More]");

  const hostile = Object.defineProperty(new Error("Odd"), "code", { enumerable: true, get: () => JSON.parse("{") });
  expect(safeError(hostile)).toMatchObject({ message: "Odd" });
  expect(safeError({ status: 401, token: SECRET })).toMatchObject({ status: 401, omitted: ["token"] });
  expect([undefined, null, 5, "text"].map(safeError)).toEqual([undefined, null, 5, "text"]);
});

test.each([
  ["at db://app:se@sa/me@host/db now", "at db://app:********@host/db now"],
  ["at db://app:open sesame@host/db", "at db://app:********@host/db"],
  ["GET https://host/a?page=2&access_token=sesame failed", "GET https://host/a?page=2&access_token=******** failed"],
  ["host=db password='open sesame' user=app", "host=db password=******** user=app"],
  [
    "unknown command 'auth', with args beginning with: 'x'",
    "unknown command 'auth', with args beginning with: ********",
  ],
])("masks %s", (text, masked) => {
  expect(maskSecrets(text)).toBe(masked);
});

test.each(["at run (file:///C:/app/node_modules/@scope/a.js:1:2)", "http://host:8080/a failed for ann@example.com"])(
  "leaves %s",
  (text) => expect(maskSecrets(text)).toBe(text),
);
