import { expect, onTestFinished, test, vi } from "vitest";
import { ConfiguredProvider } from "../../../internal/ioc/configured-provider.ts";
import { auditSchema, shopFor, ShopProvider, withAudit } from "./starters.ts";

test("a starter is off until its setting switches it on, and declares its settings either way", () => {
  const provider = new ShopProvider({});
  expect(provider.getAudit()).toBeUndefined();
  expect(provider.settings()).toEqual([{ schema: auditSchema }]);
});

test("a starter works on its own definitions", () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  new (withAudit(ConfiguredProvider))({ AUDIT_ENABLED: "true" }).getAudit()?.record("opened");
  expect(log).toHaveBeenCalledWith("audit: opened");
});

test("the application's definition replaces the starter's, also for the starter's other getters", () => {
  const provider = new ShopProvider({ AUDIT_ENABLED: "true", AUDIT_LABEL: "shop" });
  provider.getAudit()?.record("opened");
  expect(provider.trail).toEqual(["shop: opened"]);
  expect(provider.bindings().map(({ name }) => name)).toEqual(["getAuditConfig", "getAudit", "getAuditWriter"]);
});

test("a profile switches the starter on, and a setting wins over the profile", () => {
  expect(shopFor("development", {}).getAudit()).toBeUndefined();
  expect(shopFor("production", {}).getAudit()).toBeDefined();
  expect(shopFor("production", { AUDIT_ENABLED: "false" }).getAudit()).toBeUndefined();
});
