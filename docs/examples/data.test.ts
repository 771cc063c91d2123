import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { PACKAGE_SETTINGS } from "../../test/service.ts";
import { AccountsProvider } from "./data-wiring.ts";
import { Accounts, openAccount } from "./data.ts";

async function migratedDatabase() {
  const provider = new AccountsProvider(PACKAGE_SETTINGS);
  onTestFinished(() => provider.close());
  await (await provider.getAMigrator()).migrate();
  return provider.getDatabase();
}

test("a transfer happens whole or not at all", async () => {
  const database = await migratedDatabase();
  await sql`insert into accounts values ('a', 100), ('b', 0)`.execute(database.query());
  const accounts = new Accounts(database);
  await accounts.transfer("a", "b", 70);
  await expect(accounts.transfer("a", "b", 70)).rejects.toThrow("CHECK constraint");
  const { rows } = await sql`select cents from accounts order by id`.execute(database.query());
  expect(rows).toEqual([{ cents: 30 }, { cents: 70 }]);
});

test("a taken id is a conflict", async () => {
  const database = await migratedDatabase();
  await openAccount(database, "a");
  await expect(openAccount(database, "a")).rejects.toMatchObject({ code: "conflict" });
});
