import { field, readConfigInto, type Schema, withRules } from "../../internal/config/index.ts";

// #region declare
export class MailConfig {
  url!: string;
  timeoutMs!: number;
  signingKey?: string;
}

export const mailSchema: Schema<MailConfig> = {
  url: field.dsn("MAIL_URL", { protocols: ["smtp", "smtps"], description: "The server that sends mail." }),
  timeoutMs: field.duration("MAIL_TIMEOUT", { default: "30s", max: "5m", description: "The wait for one message." }),
  signingKey: field.string("MAIL_SIGNING_KEY", { optional: true, secret: true, description: "Signs each message." }),
};
// #endregion

export function readMailConfig(): MailConfig {
  // #region read
  const config = readConfigInto(new MailConfig(), mailSchema, { MAIL_URL: "smtp://mail.test", MAIL_TIMEOUT: "1m30s" });
  // #endregion
  return config;
}

// #region rules
export class WorkerConfig {
  fewest!: number;
  most!: number;
  region!: string;
}

function parseRegion(text: string): string {
  if (!/^[a-z]+-\d$/.test(text)) throw new Error("expected a region such as west-1");
  return text;
}

export const workerSchema: Schema<WorkerConfig> = withRules<WorkerConfig>(
  {
    fewest: field.unsigned("WORKERS_MIN", { default: 1 }),
    most: field.unsigned("WORKERS_MAX", { default: 4 }),
    region: field.custom("WORKERS_REGION", parseRegion, { default: "west-1" }),
  },
  ({ fewest, most }) => (fewest > most ? "WORKERS_MIN is above WORKERS_MAX; lower it" : undefined),
);
// #endregion
