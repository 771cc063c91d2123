import { BaseProvider } from "../../../internal/ioc/base-provider.ts";

export class Pool {
  /** What has happened, in order. */
  readonly history: string[] = [];
  #count = 0;

  async open(): Promise<void> {
    this.history.push("open");
  }

  async acquire(): Promise<Connection> {
    this.history.push(`acquire ${++this.#count}`);
    return new Connection(this.#count, this.history);
  }

  async end(): Promise<void> {
    this.history.push("end");
  }
}

export class Connection {
  constructor(
    readonly id: number,
    private readonly history: string[],
  ) {}

  release(): void {
    this.history.push(`release ${this.id}`);
  }
}

export class PoolProvider extends BaseProvider {
  readonly getPool = this.singleton(
    async () => {
      const pool = new Pool();
      await pool.open();
      return pool;
    },
    { close: (pool) => pool.end() },
  );

  // #region eager
  async start(): Promise<void> {
    await this.getPool();
  }
  // #endregion

  // #region scoped
  readonly getConnection = this.scoped(async () => (await this.getPool()).acquire(), {
    close: (connection) => connection.release(),
    shared: true,
  });
  readonly getWarnings = this.scoped((): string[] => []);
  // #endregion
}

export function handleBatch(provider: PoolProvider, items: readonly string[]): Promise<string[]> {
  const handleItem = async (item: string): Promise<string> => {
    const connection = await provider.getConnection();
    if (item === "") provider.getWarnings().push("empty");
    return `connection ${connection.id}, warnings: ${provider.getWarnings().length}`;
  };
  return provider.runInScope(() => Promise.all(items.map((item) => provider.runInScope(() => handleItem(item)))));
}

// #region safe
export function countWarnings(provider: PoolProvider): number {
  return provider.getWarnings.peek()?.length ?? 0;
}

export async function describePool(provider: PoolProvider): Promise<string> {
  const [pool] = await Promise.allSettled([provider.getPool()]);
  return pool.status === "fulfilled" ? "up" : "down";
}
// #endregion

// #region child
export class JobProvider extends BaseProvider {
  constructor(private readonly parent: PoolProvider) {
    super();
  }

  readonly getPool = (): Promise<Pool> => this.parent.getPool();
  readonly getConnection = this.singleton(async () => (await this.getPool()).acquire(), {
    close: (connection) => connection.release(),
  });
}

export async function runJob(parent: PoolProvider): Promise<number> {
  await using job = new JobProvider(parent);
  return (await job.getConnection()).id;
}
// #endregion
