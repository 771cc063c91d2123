import { BaseProvider } from "../../internal/ioc/base-provider.ts";

export interface Folder {
  readonly path: string;
  readonly parent: Folder | undefined;
}

// #region recursive
export class FolderProvider extends BaseProvider {
  readonly getFolderFor = this.named(
    (path: string): Folder => {
      const parent = path.slice(0, path.lastIndexOf("/"));
      return { path, parent: path.includes("/") ? this.getFolderFor(parent) : undefined };
    },
    { maxNames: 1000, sample: () => ["a/b"] },
  );
}
// #endregion
