import { field, readConfigInto, type Schema } from "../../internal/config/index.ts";
import { BaseProvider } from "../../internal/ioc/base-provider.ts";

class Mailer {
  constructor(readonly config: MailConfig) {}
}

class Inbox {
  constructor(readonly user: string) {}
}

class Outbox {
  constructor(readonly mailer: Mailer) {}
}

class Draft {
  constructor(readonly outbox: Outbox) {}
}

// #region readme
class MailConfig {
  url!: string;
  timeoutMs!: number;
}

const mailSchema: Schema<MailConfig> = {
  url: field.dsn("MAIL_URL", { protocols: ["smtp", "smtps"] }),
  timeoutMs: field.duration("MAIL_TIMEOUT", { default: "30s" }),
};

export class Provider extends BaseProvider {
  readonly getMailConfig = this.singleton(() => readConfigInto(new MailConfig(), mailSchema));
  readonly getMailer = this.singleton(() => new Mailer(this.getMailConfig())); // one, built on first use
  readonly getInboxFor = this.named((user) => new Inbox(user)); // one for each name
  readonly getOutbox = this.scoped(() => new Outbox(this.getMailer())); // one for each request or job
  readonly getADraft = this.ephemeral(() => new Draft(this.getOutbox())); // one for each call
}
// #endregion
