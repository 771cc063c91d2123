// Preloaded into a contender. Reports its CPU time and memory on descriptor 3, when signalled and when it exits.
const { existsSync, readFileSync, writeSync } = require("node:fs");

function report() {
  const { user, system } = process.cpuUsage();
  // On Linux, maxRSS starts at the parent's size.
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  const peakKb = /VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS;
  const usage = { cpuUs: user + system, mb: process.memoryUsage.rss() / 2 ** 20, peakMb: peakKb / 1024 };
  writeSync(3, `${JSON.stringify(usage)}\n`);
}

process.on("SIGUSR2", report).on("exit", report);
