/** Anything that takes in work until it is told to stop. */
export interface Runner {
  /** Names it in logs and errors. */
  readonly name: string;
  start(): Promise<unknown>;
  /** Takes no new work, and resolves once the work in hand has ended. */
  stop(): Promise<unknown>;
}
