import { expect, test } from "vitest";
import { BasketProvider, FolderProvider, HandWrittenProvider, MailProvider, Outbox } from "./provider.ts";

test.each([HandWrittenProvider, MailProvider])("$name builds each service once", (Provider) => {
  const provider = new Provider();
  expect(provider.getMailer()).toBe(provider.getMailer());
  expect(provider.getMailer().outbox).toBe(provider.getOutbox());
});

test("one name may use another name of the same getter", () => {
  const { getFolderFor } = new FolderProvider();
  expect(getFolderFor("a/b").parent).toBe(getFolderFor("a/c").parent);
  expect(getFolderFor("a/b").parent).toEqual({ path: "a", parent: undefined });
});

test("a scope has instances of its own", async () => {
  const provider = new BasketProvider();
  // #region scopes
  const first = await provider.runInScope(() => {
    provider.getBasket().push("tea");
    return provider.getBasket(); // ["tea"]
  });
  const second = await provider.runInScope(() => provider.getBasket()); // []
  // #endregion
  expect([first, second]).toEqual([["tea"], []]);
});

test("an override reaches dependents", () => {
  // #region override
  const provider = new MailProvider();
  const outbox = new Outbox();
  provider.override("getOutbox", () => outbox);
  expect(provider.getMailer().outbox).toBe(outbox);
  // #endregion
});
