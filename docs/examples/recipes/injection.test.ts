import { expect, test } from "vitest";
import { OfficeProvider, Report } from "./injection.ts";

const NOON = "2030-01-01T12:00:00.000Z";

function office() {
  const provider = new OfficeProvider();
  provider.override("getClock", () => ({ now: () => new Date(NOON) }));
  return provider;
}

test("constructors, setters, functions and parameter objects all get the one journal", () => {
  const provider = office();
  provider.getWorker().work();
  provider.recordVisit("a courier");
  provider.getReminder().remindIfDue("due", new Date(NOON));
  provider.getReminder().remindIfDue("not yet", new Date("2031-01-01"));
  expect(provider.getJournal().lines).toEqual([`${NOON} worked`, `${NOON} a courier came by`, `${NOON} due`]);
});

test("fields are filled on a new object, and on an existing one with its nested object", () => {
  const provider = office();
  expect(provider.getHeader().clock).toBe(provider.getClock());
  const report = Object.assign(new Report(), { title: "Kept" });
  expect(provider.fill(report)).toBe(report);
  expect(report.title).toBe("Kept");
  expect(report.journal).toBe(provider.getJournal());
  expect(report.header.clock).toBe(provider.getClock());
});

test("a factory takes run-time arguments", () => {
  const provider = office();
  provider.getAShift("porter", 6).start();
  expect(provider.getJournal().lines).toEqual([`${NOON} porter starts 6 hours`]);
  expect(provider.getAShift("porter", 6)).not.toBe(provider.getAShift("porter", 6));
});
