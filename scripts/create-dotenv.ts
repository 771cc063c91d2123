import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

if (!existsSync(".env")) {
  const key = randomBytes(32).toString("hex");
  const text = readFileSync(".env.example", "utf8").replace(/^API_KEY=.*/m, `API_KEY=${key}`);
  writeFileSync(".env", text, { flag: "wx", mode: 0o600 });
  console.error("Created .env, with a random API_KEY.");
}
