import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { ConfigError, configWarnings, explainConfig, field, loadSources, readConfigInto } from "./index.ts";

const directory = mkdtempSync(join(tmpdir(), "config-"));
afterAll(() => rmSync(directory, { recursive: true }));

const schema = { value: field.string("MY_KEY", { allowEmpty: true }) };

function load(content: string | Uint8Array, options: Parameters<typeof loadSources>[0] = {}) {
  writeFileSync(join(directory, ".env"), content);
  return loadSources({ directory, environment: {}, ...options });
}

async function read(...args: Parameters<typeof load>) {
  return readConfigInto({ value: "" }, schema, await load(...args)).value;
}

test.each([
  ["\uFEFFexport MY_KEY = é b  # note\r\n", "é b"],
  [Buffer.from("\uFEFFMY_KEY=é\r\n", "utf16le"), "é"],
  [Buffer.from("MY_KEY=é\r\n", "utf16le").swap16(), "é"],
  [Buffer.from("# café\nMY_KEY=a", "latin1"), "a"],
  ["MY_KEY: a", "a"],
  ["MY_KEY= # note\nB=1", ""],
  ['MY_KEY="a\r\n# b\r\nC=d" # note', "a\n# b\nC=d"],
  ['MY_KEY="a\\nb"', "a\nb"],
  ['MY_KEY="red#fox" # the "best"', "red#fox"],
  ["MY_KEY='C:\\new\\'\nB=''", "C:\\new\\"],
  ["MY_KEY='a\nb\\'\nB='c'", "a\nb\\"],
  ["MY_KEY=pay$day7", "pay$day7"],
  ["MY_KEY='${A}'", "${A}"],
  ["MY_KEY=\"${A}-${B:-b c}\"\nA=${C}\nC='${D}'", "${D}-b c"],
  ["MY_KEY=${MY_KEY:-a}", "a"],
  ['A=red#fox\nB="open\nMY_KEY=a\nC="x" y\nD=${NOPE}\nE="{\n\\"a\\": 1\n}"\nF:G=1', "a"],
])("%j reads as %j", async (content, expected) => {
  expect(await read(content)).toBe(expected);
});

test.each([
  ["MY_KEY=red#fox", "put the value in quotes"],
  ["MY_KEY=#fff", "put the value in quotes"],
  ['MY_KEY="open\nB="b"', "never closed"],
  ['MY_KEY="a" b', "text follows"],
  ["MY_KEY='pa'#ss'", "text follows"],
  ['MY_KEY="say \\"hi\\""', "does not escape"],
  ["MY_KEY=“a”", "curly"],
  ['MY_KEY="C:\\new\\reports"', "single quotes"],
  ['MY_KEY="OFFICE\\root"', "single quotes"],
  [Buffer.from("MY_KEY=café", "latin1"), "UTF-8"],
  ["MY_KEY db.test", "not an assignment"],
  ["A:\nMY_KEY=a", "not an assignment"],
  ["MY_KEY=${NOPE}", '"NOPE": a reference is unset'],
  ["MY_KEY=${A}\nA=${MY_KEY}", "circular"],
  ["MY_KEY=${A:-${B}}", "write a reference as"],
  ['MY_KEY=${A:-{"a":1}}\nA=1', "write a reference as"],
  ["MY_KEY=${A", "write a reference as"],
])("%j is refused with its line", async (content, cause) => {
  await expect(read(content)).rejects.toThrow(".env:1");
  await expect(read(content)).rejects.toThrow(cause);
});

test("size and expansion are bounded", async () => {
  const chain = (length: number, uses: number, last: string) =>
    [
      "MY_KEY=${A0}",
      ...Array.from({ length }, (_, n) => `A${n}=${`\${A${n + 1}:-}`.repeat(uses)}`),
      `A${length}=${last}`,
    ].join("\n");
  await expect(read(chain(30, 9, "x"))).rejects.toThrow("more than 1 MiB");
  await expect(read(chain(30, 9, ""))).rejects.toThrow("unset");
  await expect(read(chain(99, 1, "x"))).rejects.toThrow("over 32 deep");
  await expect(read("#".repeat(2 ** 20 + 1))).rejects.toThrow("limit of 1 MiB");
});

test("--set wins over the environment, which wins over .env", async () => {
  const sources = await load('A="1\n2"\nMY_KEY=a', { environment: { MY_KEY: "b" }, set: ["my.key=c=d"] });
  expect(sources.files).toEqual([".env"]);
  expect(explainConfig(schema, sources)).toEqual([
    { key: "MY_KEY", value: "c=d", source: "--set", hidden: ["environment", ".env:3"] },
  ]);
});

test("problems in sources join the report", async () => {
  const report = read("", { dotenv: "nope.env", set: ["hunter2"] });
  await expect(report).rejects.toThrow(/3 problems.*nope.env: the file does not exist.*--set: flag number 1.*MY_KEY/s);
  expect((await loadSources({ directory: join(directory, "empty") })).problems).toEqual([]);
});

test("NAME_FILE reads a file, less one line end", async () => {
  writeFileSync(join(directory, "secret"), "a\n\r\n");
  expect(await read("MY_KEY=b", { environment: { MY_KEY_FILE: "secret" } })).toBe("a\n");
  expect(await read("MY_KEY=${A}b\nA_FILE=secret")).toBe("a\nb");
  await expect(read("MY_KEY=b\nMY_KEY_FILE=secret")).rejects.toThrow("MY_KEY_FILE (.env:2): MY_KEY is set there too");
  await expect(read("MY_KEY_FILE=nope")).rejects.toThrow("does not exist");
  await expect(read("MY_KEY_FILE=.")).rejects.toThrow("is a folder");
});

test("a reference inside a secret is not named", async () => {
  const [explanation] = explainConfig({ key: field.string("A", { secret: true }) }, await load("A=x${hunter2}"));
  expect(explanation?.problem).toMatch(/^a reference is unset/);
});

test("repeats and near misses get a warning, other tools' keys none", async () => {
  const sources = await load("MY_KEY=a\nMY_KEY=b\nmy_key=c\nMY_KYE=d\nOTHER=1\nOTHER=2", { set: ["X=1"] });
  expect(configWarnings(sources, [{ schema: schema }])).toEqual([
    "MY_KEY (.env:2): given twice; this one wins over .env:1",
    "my_key (.env:3): no such setting; did you mean MY_KEY?",
    "MY_KYE (.env:4): no such setting; did you mean MY_KEY?",
    "X (--set): no such setting",
  ]);
});

const tricky = fc.constantFrom(..."'\"`\\#$ {}=:\n\tnré\u2028".split(""), "MY_KEY=", "${A}", "export ");

test("any value written with correct quoting reads back equal", async () => {
  const property = fc.asyncProperty(
    fc.string({ unit: tricky }),
    fc.constantFrom("'", '"', "`"),
    async (value, quote) => {
      fc.pre(!value.includes(quote) && !/\n.*\\$/s.test(value));
      fc.pre(quote === "'" || !/\$\{|\\[nr]/.test(value));
      expect(await read(`A='a'\nMY_KEY=${quote}${value}${quote} # note\nB="b"`)).toBe(value);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("any bytes give a value or a config error", async () => {
  const property = fc.asyncProperty(
    fc.oneof(fc.uint8Array(), fc.string({ unit: tricky, maxLength: 30 })),
    async (content) => {
      await read(content).catch((error: unknown) => expect(error).toBeInstanceOf(ConfigError));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});
