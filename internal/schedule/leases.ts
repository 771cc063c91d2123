import { randomUUID } from "node:crypto";
import type { Clock } from "../app/clock.ts";
import type { Database } from "../data/database.ts";
import type { RunLogger } from "../runner/runs.ts";
import { within } from "../runner/within.ts";

/** How long a process that has died keeps its schedule from running elsewhere. */
const LEASE_MS = 60_000;
const RENEW_EVERY_MS = 15_000;
/** Short, since shutdown waits for it, and a lease that is not released runs out by itself. */
const RELEASE_PATIENCE_MS = 2000;

interface Tables {
  /** Times are milliseconds since 1970. */
  schedule_leases: { name: string; last_tick: number; holder: string; held_until: number };
}

/** Lets the processes that share a database agree on which of them runs a schedule. */
export class Leases {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly logger: RunLogger,
  ) {}

  /**
   * Holds a schedule until the result is disposed of. Gives undefined if another process holds it, or has taken this
   * tick or a later one. A run by hand has no tick. No signal ends the wait: a claim that was given up on could still
   * succeed, and would then keep every process from the schedule for a minute.
   */
  async take(name: string, tick: Date | undefined): Promise<AsyncDisposable | undefined> {
    const holder = randomUUID();
    const isTaken = await this.#claim(name, holder, tick);
    if (!isTaken) return undefined;

    const warn = (err: unknown): void =>
      this.logger.warn({ schedule: name, err }, "A schedule's lease was not updated");
    const renew = (): Promise<void> => this.#holdUntil(name, holder, this.#now() + LEASE_MS).catch(warn);
    const renewal = setInterval(renew, RENEW_EVERY_MS);
    return {
      [Symbol.asyncDispose]: async (): Promise<void> => {
        clearInterval(renewal);
        await within(RELEASE_PATIENCE_MS, this.#holdUntil(name, holder, 0)).catch(warn);
      },
    };
  }

  /** One statement, so that of any number of processes exactly one gets its row back. */
  async #claim(name: string, holder: string, tick: Date | undefined): Promise<boolean> {
    const now = this.#now();
    const lease = { holder, held_until: now + LEASE_MS };
    const row = await this.database
      .query<Tables>()
      .insertInto("schedule_leases")
      .values({ name, last_tick: tick?.getTime() ?? 0, ...lease })
      .onConflict((conflict) => {
        const ifFree = conflict
          .column("name")
          .doUpdateSet({ last_tick: tick?.getTime(), ...lease })
          .where("schedule_leases.held_until", "<=", now);
        return tick === undefined ? ifFree : ifFree.where("schedule_leases.last_tick", "<", tick.getTime());
      })
      .returning("name")
      .executeTakeFirst();
    return row !== undefined;
  }

  async #holdUntil(name: string, holder: string, time: number): Promise<void> {
    await this.database
      .query<Tables>()
      .updateTable("schedule_leases")
      .set({ held_until: time })
      .where("name", "=", name)
      .where("holder", "=", holder)
      .where("held_until", ">", 0) // A slow renewal must not undo the release.
      .execute();
  }

  #now(): number {
    return this.clock.now().getTime();
  }
}
