import { AppError, quote } from "../app/errors.ts";
import type { RequestInfo } from "../request/request-info.ts";
import type { RunLogger } from "../runner/runs.ts"; // #if data
import { toJson } from "./job-data.ts";
import type { Broker, Jobs, QueuedJob } from "./job.ts";

export interface QueueParts {
  readonly broker: Broker;
  /** The request or run that is adding a job, if any. */
  readonly origin: () => RequestInfo | undefined;
  // #if data
  readonly transactions: { afterCommit(callback: () => Promise<void>): Promise<void> };
  readonly logger: RunLogger;
  // #endif
}

export interface AddOptions {
  /** Keeps the job waiting for at least this long. */
  readonly delayMs?: number;
}

export class Queue<J = Jobs> {
  constructor(private readonly parts: QueueParts) {}

  /** Queues a job, and resolves to its id. Its data is copied at once. */
  async add<Name extends keyof J & string>(name: Name, data: J[Name], options: AddOptions = {}): Promise<string> {
    const delayMs = Math.ceil(options.delayMs ?? 0);
    if (!Number.isSafeInteger(delayMs)) {
      throw new AppError("invalid", `The job ${quote(name)} has a delayMs of ${delayMs}. Give it in milliseconds.`);
    }
    const origin = this.parts.origin();
    const job: QueuedJob = {
      id: crypto.randomUUID(),
      name,
      json: toJson(name, data),
      requestId: origin?.id,
      tenant: origin?.tenant, // #if tenant
    };
    let store = (): Promise<void> => this.parts.broker.add(job, Math.max(delayMs, 0));
    store = this.#afterCommit(job, store); // #if data
    await store();
    return job.id;
  }

  /**
   * For tests, on the queue in memory: runs every job to its end, with no wait for delays or retries. Rejects with the
   * error of the first job that has used up its attempts since the last call.
   */
  drain(): Promise<void> {
    return this.parts.broker.drain();
  }

  // #if data
  /** A failure after the commit is logged: thrown, it would tell the caller that a committed transaction had failed. */
  #afterCommit(job: QueuedJob, store: () => Promise<void>): () => Promise<void> {
    return async () => {
      let isCallerWaiting = true;
      await this.parts.transactions.afterCommit(async () => {
        try {
          await store();
        } catch (error) {
          if (isCallerWaiting) throw error;
          this.parts.logger.error({ err: error, job: job.name, jobId: job.id }, "A job was lost after its commit");
        }
      });
      isCallerWaiting = false;
    };
  }
  // #endif
}
