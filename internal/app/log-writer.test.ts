import { spawn, type StdioOptions } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";

/** Runs a script in which `log(count)` writes numbered lines of 1 kB to standard output. */
function run(script: string, stdout: "pipe" | number = "pipe") {
  const program = `
    import { createLogger } from ${JSON.stringify(new URL("logger.ts", import.meta.url))};
    const logger = await createLogger({ level: "info" }, process.stdout, () => ({}));
    let number = 0;
    const log = (count) => { while (count-- > 0) logger.info({ number: number++ }, "é".repeat(500)); };
    ${script}`;
  const stdio: StdioOptions = ["pipe", stdout, "pipe"];
  const child = spawn(process.execPath, ["--import", "tsx", "--input-type=module", "-e", program], { stdio });
  onTestFinished(() => void child.kill("SIGKILL"));
  return { child, exited: once(child, "exit").then(([code]) => code) };
}

const parse = (lines: string) => JSON.parse(`[${lines.trim().replaceAll("\n", ",")}]`);

test("a reader that keeps up gets every line, also those just before an exit", async () => {
  const { child } = run("log(300); process.exit()");
  const lines = parse(await text(child.stdout!));
  expect(lines.map((line: { number: number }) => line.number)).toEqual([...Array(300).keys()]);
});

test("a stalled reader that returns finds whole lines, the number dropped, and then new lines", async () => {
  const { child } = run(`log(12_000); process.stdin.on("end", () => log(1)).resume()`);
  expect(String(await once(child.stderr!, "data"))).toContain("(EAGAIN). Lines are being dropped.");
  let output = "";
  for await (const chunk of child.stdout!.setEncoding("utf8")) {
    output += chunk;
    if (output.endsWith('dropped"}\n')) child.stdin!.end();
  }
  const lines = parse(output);
  const [report, last] = lines.splice(-2);
  expect(report).toMatchObject({ level: 40, droppedLines: 12_000 - lines.length });
  expect([lines.at(-1).number, last.number]).toEqual([lines.length - 1, 12_000]);
  expect(Buffer.byteLength(output)).toBeLessThan(9 * 2 ** 20);
});

test.skipIf(process.platform === "win32")("a stalled pipe stops no exit, even after a child shared it", async () => {
  const { child, exited } = run(`
    (await import("node:child_process")).spawnSync("true", { stdio: "inherit" });
    log(2000)`);
  expect(await text(child.stderr!)).toMatch(/\(EAGAIN\)\. \d+ line\(s\) were lost/);
  expect(await exited).toBe(0);
});

test("a reader that has gone does not end the program", async () => {
  const { child, exited } = run("log(1); setTimeout(log, 20, 1)");
  child.stdout!.destroy();
  expect(await text(child.stderr!)).toContain("(EPIPE). 2 line(s) were lost");
  expect(await exited).toBe(0);
});

test.skipIf(!existsSync("/dev/full"))("a full disk stops neither the program nor its exit", async () => {
  const full = openSync("/dev/full", "w");
  onTestFinished(() => closeSync(full));
  const { child, exited } = run("log(10_000); setTimeout(log, 20, 1)", full);
  expect(await text(child.stderr!)).toContain("(ENOSPC). 10001 line(s) were lost");
  expect(await exited).toBe(0);
});
