import type { Database } from "../data/database.ts";
import { CarRepository } from "./car-repository.ts";

/** A tenant's cars as JSON Lines, in order of creation, a page at a time. */
export async function* exportCars(database: Database, tenant: string): AsyncGenerator<string> {
  const repository = new CarRepository(database, tenant);
  for (let after: number | undefined = 0; after !== undefined;) {
    const { cars, next } = await repository.page(1000, after);
    yield cars.map((car) => `${JSON.stringify(car)}\n`).join("");
    after = next;
  }
}
