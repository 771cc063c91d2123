import { sql } from "kysely";
import type { Migration } from "../data/migrator.ts";

export const garageMigrations: readonly Migration[] = [
  {
    name: "garage-001-cars",
    async up(database, engine) {
      const serial = engine === "sqlite" ? "integer primary key autoincrement" : "bigserial primary key";
      await database.schema
        .createTable("cars")
        .addColumn("seq", sql.raw(serial))
        .addColumn("tenant", "text", (column) => column.notNull())
        .addColumn("id", "text", (column) => column.notNull())
        .addColumn("brand", "text", (column) => column.notNull())
        .addColumn("color", "text", (column) => column.notNull())
        .addUniqueConstraint("cars_by_id", ["tenant", "id"])
        .execute();
      await database.schema.createIndex("cars_in_order").on("cars").columns(["tenant", "seq"]).execute();
    },
  },
];
