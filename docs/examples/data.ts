import { sql } from "kysely";
import { AppError } from "../../internal/app/errors.ts";
import type { Database } from "../../internal/data/database.ts";
import type { Migration } from "../../internal/data/migrator.ts";
import { violationOf } from "../../internal/data/violation.ts";

// #region queries
interface Tables {
  accounts: { id: string; cents: number };
}

export class Accounts {
  constructor(private readonly database: Database) {}

  async add(id: string, cents: number): Promise<void> {
    await this.database
      .query<Tables>()
      .updateTable("accounts")
      .set((row) => ({ cents: row("cents", "+", cents) }))
      .where("id", "=", id)
      .execute();
  }

  transfer(from: string, to: string, cents: number): Promise<void> {
    return this.database.transaction(async () => {
      await this.add(to, cents);
      await this.add(from, -cents);
    });
  }
}
// #endregion

export const accountMigrations: readonly Migration[] = [
  {
    name: "accounts-001-create",
    up: (database) =>
      database.schema
        .createTable("accounts")
        .addColumn("id", "text", (column) => column.primaryKey())
        .addColumn("cents", "integer", (column) => column.notNull().check(sql`cents >= 0`))
        .execute(),
  },
];

export async function openAccount(database: Database, id: string): Promise<void> {
  try {
    await database.query<Tables>().insertInto("accounts").values({ id, cents: 0 }).execute();
  } catch (error) {
    if (violationOf(error) === "unique") throw new AppError("conflict", "That account exists. Choose another id.");
    throw error;
  }
}
