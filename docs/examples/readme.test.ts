import { expect, onTestFinished, test, vi } from "vitest";
import { Provider } from "./readme.ts";

test("the README's provider reads the environment, and has the four lifetimes", async () => {
  vi.stubEnv("MAIL_URL", "smtp://mail.test");
  onTestFinished(() => void vi.unstubAllEnvs());
  await using provider = new Provider();
  const twoDrafts = () => [provider.getADraft(), provider.getADraft()] as const;

  const [first, second] = await provider.runInScope(twoDrafts);
  const [other] = await provider.runInScope(twoDrafts);

  expect(first).not.toBe(second);
  expect(first.outbox).toBe(second.outbox);
  expect(first.outbox).not.toBe(other.outbox);
  expect(first.outbox.mailer).toBe(other.outbox.mailer);
  expect(provider.getInboxFor("a")).toBe(provider.getInboxFor("a"));
  expect(provider.getMailConfig()).toMatchObject({ url: "smtp://mail.test", timeoutMs: 30_000 });
});
