import type { Needs } from "../ioc/modular-provider.ts";
import { QueueConfig, queueSchema } from "../queue/config.ts";
import type { AnyJobHandler, Broker } from "../queue/job.ts";
import type { Queue } from "../queue/queue.ts";
import type { Runner } from "../runner/runner.ts";
import type { withData } from "./data.ts"; // #if data
import type { withRunners } from "./runner.ts";

type Needed =
  | typeof withData // #if data
  | typeof withRunners;

export function withQueue<Base extends Needs<Needed>>(base: Base) {
  return class QueueWiring extends base {
    readonly getQueueConfig = this.config(QueueConfig, queueSchema);
    readonly getJobHandlers = this.list<AnyJobHandler>();

    readonly getQueue = this.singleton(async (): Promise<Queue> => {
      const { Queue } = await import("../queue/queue.ts");
      return new Queue({
        broker: await this.getQueueBroker(),
        origin: () => this.getRequestInfo.peek(),
        // #if data
        transactions: await this.getDatabase(),
        logger: await this.getLogger(),
        // #endif
      });
    });

    readonly getJobProcessor = this.singleton(async () => {
      const { Handlers } = await import("../queue/handlers.ts");
      return new Handlers(await this.getJobHandlers(), await this.getRuns(), await this.getLogger());
    });

    readonly getQueueBroker = this.singleton(
      async (): Promise<Broker> => {
        const { url, name, concurrency, ...postgresDefaults } = this.getQueueConfig();
        const parts = { concurrency, getProcessor: this.getJobProcessor, logger: await this.getLogger() };
        if (url === undefined) {
          const { MemoryBroker } = await import("../queue/memory-broker.ts");
          return new MemoryBroker({ ...parts, background: this });
        }
        const { BullMqBroker } = await import("../queue/bullmq-broker.ts");
        return new BullMqBroker({ ...parts, url, name, postgresDefaults });
      },
      { close: (broker) => broker.close() },
    );

    readonly getQueueRunner = this.addTo(
      this.getRunners,
      this.singleton(async (): Promise<Runner | undefined> => {
        const handlers = await this.getJobHandlers();
        if (handlers.length === 0) return undefined;
        const broker = await this.getQueueBroker();
        return { name: "queue", start: (signal) => broker.start(signal), stop: () => broker.stop() };
      }),
    );

    readonly getQueueCheck = this.addTo(
      this.getHealthChecks,
      this.singleton(async () => {
        if (this.getQueueConfig().url === undefined) return undefined;
        const broker = await this.getQueueBroker();
        return { queue: () => broker.ping() };
      }),
    );
  };
}
