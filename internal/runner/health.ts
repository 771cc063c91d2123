export interface HealthReport {
  readonly ok: boolean;
  readonly checks: Readonly<Record<string, { readonly ok: boolean; readonly error?: string }>>;
}

/** Whether the service should get traffic. A check fails by throwing, or by taking too long. */
export class Health {
  #running: Promise<HealthReport> | undefined;

  constructor(
    private readonly shutdown: AbortSignal,
    private readonly checks: Readonly<Record<string, () => Promise<unknown>>>,
    private readonly timeoutMs = 2000,
  ) {}

  /** Runs the checks in parallel. Callers share a run, so that a flood of probes is no flood of queries. */
  async report(): Promise<HealthReport> {
    if (this.shutdown.aborted) return { ok: false, checks: { running: { ok: false, error: "Shutting down." } } };
    return (this.#running ??= this.#runAll().finally(() => (this.#running = undefined)));
  }

  async #runAll(): Promise<HealthReport> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise((resolve) => (timer = setTimeout(resolve, this.timeoutMs, "No answer in time.")));
    const run = async (check: () => Promise<unknown>): Promise<void> => {
      await check();
    };
    const results = await Promise.all(
      Object.entries(this.checks).map(async ([name, check]) => {
        const error = await Promise.race([run(check).catch((cause: Error) => cause?.message || "Failed."), timeout]);
        return [name, { ok: error === undefined, error: error as string | undefined }] as const;
      }),
    );
    clearTimeout(timer);
    return { ok: results.every(([, result]) => result.ok), checks: Object.fromEntries(results) };
  }
}
