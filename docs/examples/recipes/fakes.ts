import { type Clock, systemClock } from "../../../internal/app/clock.ts";
import { AppError } from "../../../internal/app/errors.ts";
import { BaseProvider } from "../../../internal/ioc/base-provider.ts";

export interface Email {
  readonly to: string;
  readonly text: string;
}

export interface Transport {
  send(email: Email): Promise<void>;
}

export interface CustomerRepository {
  addressOf(id: string): Promise<string | undefined>;
}

export class WelcomeSender {
  constructor(
    private readonly customers: CustomerRepository,
    private readonly transport: Transport,
  ) {}

  async welcome(id: string): Promise<void> {
    const to = await this.customers.addressOf(id);
    if (to === undefined) throw new AppError("not_found", "There is no such customer.");
    await this.transport.send({ to, text: "Welcome!" });
  }
}

export class Trial {
  readonly #endsAt: number;

  constructor(
    private readonly clock: Clock,
    days: number,
  ) {
    this.#endsAt = clock.now().getTime() + days * 86_400_000;
  }

  get isOver(): boolean {
    return this.clock.now().getTime() >= this.#endsAt;
  }
}

export class CustomerProvider extends BaseProvider {
  readonly getClock = this.singleton((): Clock => systemClock);
  readonly getATrial = this.ephemeral(() => new Trial(this.getClock(), 30));
  readonly getTransport = this.singleton((): Transport => ({ send: async (email) => console.log(email) }));
  readonly getCustomers = this.singleton((): CustomerRepository => ({ addressOf: async () => undefined }));
  readonly getWelcomeSender = this.singleton(() => new WelcomeSender(this.getCustomers(), this.getTransport()));
}
