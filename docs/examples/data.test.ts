import { sql } from "kysely";
import { expect, test } from "vitest";
import { Migrator } from "../../internal/data/migrator.ts";
import { testProvider } from "../../test/service.ts";
import { accountMigrations, Accounts } from "./data.ts";

test("a transfer happens whole or not at all", async () => {
  const { provider } = testProvider();
  const database = await provider.getDatabase();
  await new Migrator(database, provider.getClock(), accountMigrations).migrate();
  await sql`insert into accounts values ('a', 100), ('b', 0)`.execute(database.query());
  const accounts = new Accounts(database);
  await accounts.transfer("a", "b", 70);
  await expect(accounts.transfer("a", "b", 70)).rejects.toThrow("CHECK constraint");
  const { rows } = await sql`select cents from accounts order by id`.execute(database.query());
  expect(rows).toEqual([{ cents: 30 }, { cents: 70 }]);
});
