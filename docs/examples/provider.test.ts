import { expect, test } from "vitest";
import { testProvider } from "../../test/service.ts";
import { FolderProvider } from "./provider.ts";

test("one name may use another name of the same getter", () => {
  const { getFolderFor } = new FolderProvider();
  expect(getFolderFor("a/b").parent).toBe(getFolderFor("a/c").parent);
  expect(getFolderFor("a/b").parent).toEqual({ path: "a", parent: undefined });
});

test("a scope has instances of its own, and an override replaces a factory", async () => {
  const { provider } = testProvider();
  // #region use
  provider.override("getClock", () => ({ now: () => new Date(0) }));
  const first = await provider.runInScope(() => provider.getRequestInfo());
  const second = await provider.runInScope(() => provider.getRequestInfo());
  // #endregion
  expect(first.id).not.toBe(second.id);
  expect(provider.getClock().now()).toEqual(new Date(0));
});
