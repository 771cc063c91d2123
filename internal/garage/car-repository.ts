import type { Generated, Kysely } from "kysely";
import type { Database } from "../data/database.ts";
import type { Car } from "./car.ts";

interface Tables {
  cars: { seq: Generated<number>; tenant: string; id: string; brand: string; color: string };
}

export interface CarPage {
  readonly cars: Car[];
  /** The `after` of the next page, if there is one. */
  readonly next: number | undefined;
}

/** One tenant's cars. Every query names the tenant, so no caller can forget to. */
export class CarRepository {
  constructor(
    private readonly database: Database,
    readonly tenant: string,
  ) {}

  get #query(): Kysely<Tables> {
    return this.database.query<Tables>();
  }

  find(id: string): Promise<Car | undefined> {
    return this.#query
      .selectFrom("cars")
      .select(["id", "brand", "color"])
      .where("tenant", "=", this.tenant)
      .where("id", "=", id)
      .executeTakeFirst();
  }

  /** In order of creation. It seeks by position, so the last page costs no more than the first. */
  async page(limit: number, after = 0): Promise<CarPage> {
    const rows = await this.#query
      .selectFrom("cars")
      .select(["seq", "id", "brand", "color"])
      .where("tenant", "=", this.tenant)
      .where("seq", ">", after)
      .orderBy("seq")
      .limit(limit + 1)
      .execute();
    const cars = rows.slice(0, limit).map(({ id, brand, color }) => ({ id, brand, color }));
    return { cars, next: rows.length > limit ? rows[limit - 1]?.seq : undefined };
  }

  async countByBrand(): Promise<Record<string, number>> {
    const rows = await this.#query
      .selectFrom("cars")
      .select(({ fn }) => ["brand", fn.countAll<number>().as("count")])
      .where("tenant", "=", this.tenant)
      .groupBy("brand")
      .orderBy("brand")
      .execute();
    return Object.fromEntries(rows.map(({ brand, count }) => [brand, count]));
  }

  /** Returns the ids that were added. A car whose id is taken is left out. */
  async insert(cars: readonly Car[]): Promise<Set<string>> {
    const rows = await this.#query
      .insertInto("cars")
      .values(cars.map(({ id, brand, color }) => ({ tenant: this.tenant, id, brand, color })))
      .onConflict((conflict) => conflict.columns(["tenant", "id"]).doNothing())
      .returning("id")
      .execute();
    return new Set(rows.map(({ id }) => id));
  }

  /** Returns whether there was such a car. */
  async update({ id, brand, color }: Car): Promise<boolean> {
    const { numUpdatedRows } = await this.#query
      .updateTable("cars")
      .set({ brand, color })
      .where("tenant", "=", this.tenant)
      .where("id", "=", id)
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0;
  }

  /** Returns the car that was deleted, if there was one. */
  delete(id: string): Promise<Car | undefined> {
    return this.#query
      .deleteFrom("cars")
      .where("tenant", "=", this.tenant)
      .where("id", "=", id)
      .returning(["id", "brand", "color"])
      .executeTakeFirst();
  }
}
