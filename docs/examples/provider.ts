import { BaseProvider } from "../../internal/ioc/base-provider.ts";

export class Outbox {
  readonly letters: string[] = [];
}

export class Mailer {
  constructor(readonly outbox: Outbox) {}
}

// #region by-hand
export class HandWrittenProvider {
  #outbox: Outbox | undefined;
  #mailer: Mailer | undefined;
  getOutbox(): Outbox {
    return (this.#outbox ??= new Outbox());
  }
  getMailer(): Mailer {
    return (this.#mailer ??= new Mailer(this.getOutbox()));
  }
}
// #endregion

// #region provider
export class MailProvider extends BaseProvider {
  readonly getOutbox = this.singleton(() => new Outbox());
  readonly getMailer = this.singleton(() => new Mailer(this.getOutbox()));
}
// #endregion

export class BasketProvider extends BaseProvider {
  // #region scoped
  readonly getBasket = this.scoped((): string[] => []);
  // #endregion
}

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
