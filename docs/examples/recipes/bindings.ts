import { field, type Schema } from "../../../internal/config/index.ts";
import { ConfiguredProvider } from "../../../internal/ioc/configured-provider.ts";
import { CachingStore, DiskStore, MemoryStore, type Store } from "./stores.ts";

export class StoreConfig {
  kind!: "memory" | "disk";
  folder!: string;
  backupFolder?: string;
}

export const storeSchema: Schema<StoreConfig> = {
  kind: field.enum("STORE_KIND", ["memory", "disk"], { default: "memory" }),
  folder: field.string("STORE_FOLDER", { default: "store" }),
  backupFolder: field.string("STORE_BACKUP_FOLDER", { optional: true }),
};

export class Notes {
  constructor(
    private readonly store: Store,
    private readonly backup?: Store,
  ) {}

  async save(title: string, text: string): Promise<void> {
    await this.store.write(title, text);
    await this.backup?.write(title, text);
  }
}

export class Publisher {
  constructor(
    private readonly drafts: Store,
    private readonly archive: Store,
  ) {}

  async publish(title: string): Promise<void> {
    await this.archive.write(title, await this.drafts.read(title));
  }
}

export class Exporter {
  constructor(private readonly getArchive: () => Store) {}

  export(title: string): Promise<string> {
    return this.getArchive().read(title);
  }
}

export class StoreProvider extends ConfiguredProvider {
  readonly getStoreConfig = this.config(StoreConfig, storeSchema);

  readonly getStore = this.singleton((): Store => {
    const { kind, folder } = this.getStoreConfig();
    return kind === "disk" ? new DiskStore(folder) : new MemoryStore();
  });

  // #region two
  readonly getDrafts = this.singleton((): Store => new MemoryStore());
  readonly getArchive = this.singleton((): Store => new DiskStore(this.getStoreConfig().folder));
  readonly getPublisher = this.singleton(() => new Publisher(this.getDrafts(), this.getArchive()));
  // #endregion

  readonly getDefaultStore = (): Store => this.getStore();

  // #region private
  private readonly getScratchStore = this.singleton((): Store => new MemoryStore());
  readonly getScratchNotes = this.singleton(() => new Notes(this.getScratchStore()));
  // #endregion

  // #region values
  readonly productName = "Notes";
  readonly getMaxTitleLength = this.singleton(() => 80);
  // #endregion

  // #region optional
  readonly getBackup = this.singleton((): Store | undefined => {
    const { backupFolder } = this.getStoreConfig();
    return backupFolder === undefined ? undefined : new DiskStore(backupFolder);
  });
  readonly getNotes = this.singleton(() => new Notes(this.getStore(), this.getBackup()));
  // #endregion

  // #region collections
  readonly getAllStores = this.singleton((): Store[] => [this.getDrafts(), this.getArchive()]);
  readonly getStoresByName = this.singleton(() => ({ drafts: this.getDrafts(), archive: this.getArchive() }));
  // #endregion

  readonly getExporter = this.singleton(() => new Exporter(() => this.getArchive()));
}

export function addCaching(provider: StoreProvider): void {
  provider.decorate("getStore", (store) => new CachingStore(store));
}

export function addStore(provider: StoreProvider, store: Store): void {
  provider.decorate("getAllStores", (stores) => [...stores, store]);
}
