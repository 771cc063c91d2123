import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveApp, tempFolder } from "../test/built-app.ts";
import { shell } from "./shell.testing.ts";

/** A code block, and the file that is named on the line above it. */
const STEP = /^(?:`(.+)`\n)?```(\w+)\n([^]*?)^```$/gm;

test("the tutorial works as written", async () => {
  const parent = tempFolder();
  const project = join(parent, "billing");
  const page = readFileSync("docs/tutorial.md", "utf8");
  let output = "";
  for (const [, path, language, text] of page.matchAll(STEP)) {
    // No container engine can be counted on, so the last step only shows its command.
    if (language === "sh") output += await shell(output ? project : parent, text!, { DOCKER: "echo" });
    else if (language === "ts") writeFileSync(join(project, path!), text!);
    else {
      const [before, after] = [/^\+.*\n|^[- ]/gm, /^-.*\n|^[+ ]/gm].map((marks) => text!.replaceAll(marks, ""));
      const file = readFileSync(join(project, path!), "utf8");
      expect(file).toContain(before);
      writeFileSync(join(project, path!), file.replace(before!, after!));
    }
  }
  expect(output).toMatch(/Applied invoice-001-invoices\nID +CENTS +DUE\ngetInvoiceService[^]*--tag billing:latest/);
  expect(readFileSync(join(project, ".env.example"), "utf8")).toContain("INVOICE_DUE_DAYS=30");

  const { url } = await serveApp({ program: join(project, "build/app"), cwd: project, env: { API_KEY: undefined } });
  const request = /^ +curl .*\n.*/m.exec(page)![0].replace("http://127.0.0.1:8080", url);
  expect(await shell(project, request, { no_proxy: "127.0.0.1" })).toContain('"cents":950');
});
