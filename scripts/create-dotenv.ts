import { randomBytes } from "node:crypto"; // #if web
import { existsSync, readFileSync, writeFileSync } from "node:fs";

if (!existsSync(".env")) {
  let text = readFileSync(".env.example", "utf8");
  text = text.replace(/^API_KEY=.*/m, `API_KEY=${randomBytes(32).toString("hex")}`); // #if web
  writeFileSync(".env", text, { flag: "wx", mode: 0o600 });
  console.error("Created .env from .env.example.");
  console.error("It has a random API_KEY."); // #if web
}
