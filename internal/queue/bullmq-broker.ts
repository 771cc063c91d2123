import { setTimeout as sleep } from "node:timers/promises";
import { type Job, Queue, UnrecoverableError, WaitingError, Worker } from "bullmq";
import { AppError } from "../app/errors.ts";
import { maskSecrets } from "../app/safe-error.ts";
import type { PostgresDefaults } from "../connections/postgres-defaults.ts";
import type { RunLogger } from "../runner/runs.ts";
import { within } from "../runner/within.ts";
import type { Broker, JobProcessor, QueuedJob, Verdict } from "./job.ts";
import { postgresServer } from "./postgres-server.ts";
import { redisServer } from "./redis-server.ts";
import { PATIENCE_MS, type QueueServer } from "./server.ts";

const START_PATIENCE_MS = 10_000;
/** How long the server gets to record the last results. A job whose result it misses is run again. */
const STOP_PATIENCE_MS = 3000;
const KEEP_FAILED = { age: 14 * 86_400, count: 10_000 };
const QUIET_MS = 10_000;

type StoredData = Omit<QueuedJob, "id" | "name">;

export interface BullMqBrokerParts {
  readonly url: string;
  readonly name: string;
  readonly postgresDefaults?: PostgresDefaults;
  readonly concurrency: number;
  /** A getter, since the handlers may depend on the queue, and a process that only adds jobs needs none of them. */
  readonly getProcessor: () => Promise<JobProcessor>;
  readonly logger: RunLogger;
}

/** Tells BullMQ when to try again. */
class Retry extends Error {
  constructor(
    reason: string,
    readonly delayMs: number,
  ) {
    super(reason);
  }
}

/** Keeps jobs on a server. It connects on first use, and takes jobs only once started. */
export class BullMqBroker implements Broker {
  readonly #server: QueueServer;
  /** The handlers' work, which stopping waits for. Telling the server of its result is not part of it. */
  readonly #inHand = new Set<Promise<Verdict>>();
  #queue: Queue<StoredData> | undefined;
  #worker: Worker<StoredData> | undefined;
  #warnedAt = -Infinity;

  constructor(private readonly parts: BullMqBrokerParts) {
    const { url, postgresDefaults = {} } = parts;
    const warn = (error: Error): void => this.#warn(error);
    this.#server = /^rediss?:/i.test(url) ? redisServer(url, warn) : postgresServer(url, postgresDefaults);
  }

  async add({ id, name, ...data }: QueuedJob, delayMs: number): Promise<void> {
    const options = {
      jobId: id,
      delay: delayMs,
      attempts: 2 ** 30, // The handler decides on retries, and this process may not have it.
      backoff: { type: "custom" },
      removeOnComplete: true,
      removeOnFail: KEEP_FAILED,
    };
    try {
      const queue = await within(PATIENCE_MS, this.#openQueue());
      await within(PATIENCE_MS, queue.add(name, data, options));
    } catch (error) {
      const cause = new Error(`${this.#server.address}: ${reasonOf(error)}`);
      throw new AppError("unavailable", "The queue is unavailable. Try again shortly.", { cause });
    }
  }

  async start(signal: AbortSignal): Promise<void> {
    const processor = await this.parts.getProcessor();
    await this.#waitForServer(signal);
    const options = {
      connection: this.#server.consumer,
      concurrency: this.parts.concurrency,
      maxStalledCount: 3,
      runRetryDelay: 1000,
      settings: { backoffStrategy: (_made: number, _type?: string, error?: Error) => delayAfter(error) },
    };
    const process = async (job: Job<StoredData>, token?: string): Promise<void> => {
      const verdict = await this.#attempt(processor, job, signal);
      await carryOut(verdict, job, token);
    };
    const worker = new Worker<StoredData>(this.parts.name, process, options, this.#server.backend);
    worker.on("error", (error) => this.#warn(error));
    signal.addEventListener("abort", () => void worker.close());
    this.#worker = worker;
  }

  async stop(): Promise<void> {
    if (this.#worker === undefined) return;
    const closed = this.#worker.close();
    await Promise.allSettled(this.#inHand);
    await within(STOP_PATIENCE_MS, closed).catch((error: unknown) => this.#warn(error));
  }

  async drain(): Promise<never> {
    throw new AppError("invalid", "Only the queue in memory can be drained. Leave QUEUE_URL unset in this test.");
  }

  async ping(): Promise<void> {
    try {
      await this.#server.connect();
      await this.#server.ping();
    } catch (error) {
      throw new AppError("unavailable", `The queue is unavailable: ${reasonOf(error)}.`);
    }
  }

  async close(): Promise<void> {
    this.#queue?.close().catch(() => {});
    this.#server.disconnect();
  }

  async #attempt(processor: JobProcessor, job: Job<StoredData>, signal: AbortSignal): Promise<Verdict> {
    if (signal.aborted) return { is: "interrupted" }; // It was on its way from the server when the signal came.
    const queued = { ...job.data, id: job.id!, name: job.name };
    const attempt = processor.attempt(queued, job.attemptsMade + 1, signal);
    this.#inHand.add(attempt);
    return attempt.finally(() => this.#inHand.delete(attempt));
  }

  /** BullMQ remembers a failure to get ready for good, so a queue that had one is dropped. */
  async #openQueue(): Promise<Queue<StoredData>> {
    await this.#server.connect();
    if (this.#queue === undefined) {
      const connection = this.#server.producer;
      this.#queue = new Queue<StoredData>(this.parts.name, { connection }, this.#server.backend);
      this.#queue.on("error", (error) => this.#warn(error));
    }
    const queue = this.#queue;
    try {
      await queue.waitUntilReady();
      return queue;
    } catch (error) {
      if (this.#queue === queue) this.#queue = undefined;
      queue.close().catch(() => {});
      throw error;
    }
  }

  async #waitForServer(signal: AbortSignal): Promise<void> {
    const giveUpAt = performance.now() + START_PATIENCE_MS;
    for (;;) {
      try {
        return await within(PATIENCE_MS, this.#server.connect(), signal);
      } catch (error) {
        if (error instanceof AppError) throw error;
        if (performance.now() >= giveUpAt) {
          const problem = `Cannot reach the queue at ${this.#server.address}: ${reasonOf(error)}.`;
          throw new AppError("unavailable", `${problem} Check QUEUE_URL.`);
        }
      }
      await sleep(250, undefined, { signal });
    }
  }

  /** An outage raises several errors a second, and gets a line every ten. */
  #warn(error: unknown): void {
    if (performance.now() - this.#warnedAt < QUIET_MS) return;
    this.#warnedAt = performance.now();
    this.parts.logger.warn({ host: this.#server.address, reason: reasonOf(error) }, "The queue's server failed");
  }
}

/** Throws what BullMQ takes for each verdict. */
async function carryOut(verdict: Verdict, job: Job<StoredData>, token: string | undefined): Promise<void> {
  if (verdict.is === "done") return;
  if (verdict.is === "retry") throw new Retry(reasonOf(verdict.error), verdict.delayMs);
  if (verdict.is === "failed") throw new UnrecoverableError(reasonOf(verdict.error));
  await job.moveToWait(token);
  throw new WaitingError();
}

function delayAfter(error: Error | undefined): number {
  return error instanceof Retry ? error.delayMs : PATIENCE_MS;
}

/** Only the message: a client's error may carry the password among its properties. */
function reasonOf(error: unknown): string {
  const { message, code } = Object(error) as NodeJS.ErrnoException;
  const reason = maskSecrets(String(message || code || "no reason was given"));
  return reason.replaceAll("\0", "").replace(/\.$/, ""); // PostgreSQL stores no NUL.
}
