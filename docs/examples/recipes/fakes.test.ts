import { expect, test } from "vitest";
import { CustomerProvider, type Email } from "./fakes.ts";

// #region clock
test("a trial ends after 30 days", () => {
  let now = new Date("2030-01-01");
  const provider = new CustomerProvider();
  provider.override("getClock", () => ({ now: () => now }));

  const trial = provider.getATrial();
  expect(trial.isOver).toBe(false);
  now = new Date("2030-01-31");
  expect(trial.isOver).toBe(true);
});
// #endregion

// #region email
test("a customer is welcomed at the stored address", async () => {
  const sent: Email[] = [];
  const provider = new CustomerProvider();
  provider.override("getTransport", () => ({ send: async (email) => void sent.push(email) }));
  provider.override("getCustomers", () => ({ addressOf: async (id) => `customer-${id}@example.com` }));

  await provider.getWelcomeSender().welcome("7");
  expect(sent).toEqual([{ to: "customer-7@example.com", text: "Welcome!" }]);
});
// #endregion

test("an unknown customer is refused", async () => {
  await expect(new CustomerProvider().getWelcomeSender().welcome("7")).rejects.toMatchObject({ code: "not_found" });
});
