import { sql } from "kysely";
import { expect, test } from "vitest";
import { tempFolder } from "../../test/built-app.ts";
import { testProvider } from "../../test/service.ts";
import { databaseContract } from "./contract.testing.ts";
import { openDatabase } from "./database.ts";
import { openSqlite } from "./sqlite.ts";

const emptyDsn = () => `sqlite:///${tempFolder()}/test.db`;

databaseContract(emptyDsn);

test("it is set up for durability, and binds dates and booleans", async () => {
  const database = await testProvider({ DB_DSN: emptyDsn() }).provider.getDatabase();
  const { rows } = await sql`select ${new Date(0)} as date, ${true} as flag, *
    from pragma_journal_mode, pragma_foreign_keys, pragma_synchronous, pragma_busy_timeout`.execute(database.query());
  expect(rows).toEqual([
    { date: "1970-01-01T00:00:00.000Z", flag: 1, journal_mode: "wal", foreign_keys: 1, synchronous: 2, timeout: 1 },
  ]);
});

test("a write waits for another's lock, and reads go on meanwhile", async () => {
  const DB_DSN = emptyDsn();
  const [ours, theirs] = await Promise.all([1, 2].map(() => testProvider({ DB_DSN }).provider.getDatabase()));
  await sql`create table notes (text)`.execute(ours!.query());
  const write = () => sql`insert into notes values ('ours')`.execute(ours!.query());
  const read = async () => (await sql`select * from notes`.execute(ours!.query())).rows;
  const { writes } = await theirs!.transaction(async () => {
    const writes = Promise.all([write(), ours!.transaction(write)]);
    await new Promise(setImmediate);
    expect(await read()).toEqual([]);
    return { writes };
  });
  await writes;
  expect(await read()).toEqual([{ text: "ours" }, { text: "ours" }]);
});

test.each([
  ["sqlite://app.db", "sqlite:///relative.db"],
  ["sqlite:////no/such/folder/app.db", "Cannot open the database /no/such/folder/app.db"],
])("%s is refused", async (DB_DSN, message) => {
  await expect(testProvider({ DB_DSN }).provider.getDatabase()).rejects.toThrow(message);
});

test("a DSN for an engine that is not wired is refused, with the choices", async () => {
  const { provider } = testProvider();
  const config = { dsn: "mysql://127.0.0.1/app", retryMs: 0 };
  const options = { engines: { sqlite: openSqlite }, scopes: provider, signal: new AbortController().signal };
  await expect(openDatabase(config, options)).rejects.toThrow("does not have. Use sqlite.");
});
