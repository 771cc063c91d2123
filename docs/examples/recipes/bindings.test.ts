import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { addCaching, addStore, StoreProvider } from "./bindings.ts";
import { DiskStore, MemoryStore } from "./stores.ts";

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "recipes-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

test("a setting picks the implementation", () => {
  expect(new StoreProvider({}).getStore()).toBeInstanceOf(MemoryStore);
  expect(new StoreProvider({ STORE_KIND: "disk" }).getStore()).toBeInstanceOf(DiskStore);
  expect(() => new StoreProvider({ STORE_KIND: "tape" }).getStore()).toThrow("one of memory, disk");
});

test("two implementations of one interface work side by side", async () => {
  const provider = new StoreProvider({ STORE_FOLDER: temporaryFolder() });
  await provider.getDrafts().write("plan", "text");
  await provider.getPublisher().publish("plan");
  expect(await provider.getExporter().export("plan")).toBe("text");
});

test("an alias follows an override of its target", () => {
  const provider = new StoreProvider({});
  const store = new MemoryStore();
  provider.override("getStore", () => store);
  expect(provider.getDefaultStore()).toBe(store);
});

test("a private getter serves its dependents, and is still checked", async () => {
  const provider = new StoreProvider({});
  await provider.getScratchNotes().save("plan", "text");
  // @ts-expect-error It is private.
  expect(await provider.getScratchStore().read("plan")).toBe("text");
  expect(provider.bindings().map(({ name }) => name)).toContain("getScratchStore");
});

test("a value in a getter can be overridden", () => {
  const provider = new StoreProvider({});
  provider.override("getMaxTitleLength", () => 5);
  expect([provider.productName, provider.getMaxTitleLength()]).toEqual(["Notes", 5]);
});

test("an optional dependency is used only when it is configured", async () => {
  const without = new StoreProvider({});
  await without.getNotes().save("plan", "text");
  expect(without.getBackup()).toBeUndefined();

  const folder = temporaryFolder();
  await new StoreProvider({ STORE_BACKUP_FOLDER: folder }).getNotes().save("plan", "text");
  expect(readFileSync(join(folder, "plan.txt"), "utf8")).toBe("text");
});

test("lists and maps hold the shared instances, and take additions", () => {
  const provider = new StoreProvider({});
  const extra = new MemoryStore();
  addStore(provider, extra);
  const { drafts, archive } = provider.getStoresByName();
  expect(provider.getAllStores().map((store) => [drafts, archive, extra].indexOf(store))).toEqual([0, 1, 2]);
});

test("a lazy dependency is built at its first use", async () => {
  const provider = new StoreProvider({});
  const openArchive = vi.fn(() => new MemoryStore());
  provider.override("getArchive", openArchive);
  const exporter = provider.getExporter();
  expect(openArchive).not.toHaveBeenCalled();
  await expect(exporter.export("plan")).rejects.toThrow("Nothing is stored under plan.");
  expect(openArchive).toHaveBeenCalledOnce();
});

test("the decorator reads the store once, and sees its dependents' writes", async () => {
  const provider = new StoreProvider({});
  const store = new MemoryStore();
  await store.write("plan", "old");
  const read = vi.spyOn(store, "read");
  provider.override("getStore", () => store);
  addCaching(provider);
  expect([await provider.getStore().read("plan"), await provider.getStore().read("plan")]).toEqual(["old", "old"]);
  await provider.getNotes().save("plan", "new");
  expect(await provider.getStore().read("plan")).toBe("new");
  expect(read).toHaveBeenCalledOnce();
});
