import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";

/** A page in the Chromium on PATH, and whatever it complains of: console errors, policy violations, outside requests. */
export async function openBrowser(baseURL: string) {
  const candidates = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "google-chrome"].map((name) => join(folder, name)));
  const executablePath = candidates.find((path) => existsSync(path));
  if (executablePath === undefined) throw new Error("These tests need chromium or google-chrome on PATH.");
  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ baseURL, locale: "en-US" });
  const complaints: string[] = [];
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on(
    "request",
    (request) =>
      request.url().startsWith(baseURL) || request.url().startsWith("data:") || complaints.push(request.url()),
  );
  return { page, complaints };
}
