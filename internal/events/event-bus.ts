/** Each event's name and payload. A package adds its own by declaration merging. */
export interface Events {}

export interface Subscriber<E = Events> {
  /** Names it in the log when it fails. */
  readonly name: string;
  readonly on: { readonly [Name in keyof E]?: (payload: E[Name]) => unknown };
}

export interface Dispatcher<E = Events> {
  dispatch<Name extends keyof E>(name: Name, payload: E[Name]): Promise<void>;
}

export class EventBus<E = Events> implements Dispatcher<E> {
  constructor(
    private readonly transactions: { afterCommit(callback: () => Promise<void>): Promise<void> },
    private readonly logger: { error(details: object, message: string): void },
    private readonly subscribers: readonly Subscriber<NoInfer<E>>[],
  ) {}

  /**
   * Runs the subscribers in order, in the caller's scope: now, or after the commit when inside a transaction.
   * Never rejects. A subscriber that fails is logged, and the rest still run.
   */
  dispatch<Name extends keyof E>(name: Name, payload: E[Name]): Promise<void> {
    return this.transactions.afterCommit(async () => {
      for (const subscriber of this.subscribers) {
        try {
          await subscriber.on[name]?.(payload);
        } catch (error) {
          this.logger.error({ err: error, event: name, subscriber: subscriber.name }, "A subscriber failed");
        }
      }
    });
  }
}
