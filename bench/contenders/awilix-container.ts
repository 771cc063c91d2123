import { asClass, asFunction, type AwilixContainer, createContainer } from "awilix";
import { Clock, Database, Handler, Importer, Repository, Session, Settings } from "./services.ts";

/** Six registrations. CLASSIC resolves faster, and PROXY registers faster. */
export function createAwilix(mode: string): AwilixContainer {
  if (mode !== "proxy") {
    return createContainer({ injectionMode: "CLASSIC" }).register({
      settings: asClass(Settings).singleton(),
      clock: asClass(Clock).singleton(),
      database: asClass(Database).singleton(),
      importer: asClass(Importer).transient(),
      session: asClass(Session).scoped(),
      repository: asClass(Repository).scoped(),
    });
  }
  return createContainer({ injectionMode: "PROXY" }).register({
    settings: asFunction(() => new Settings()).singleton(),
    clock: asFunction(() => new Clock()).singleton(),
    database: asFunction(({ settings }: Database) => new Database(settings)).singleton(),
    importer: asFunction(({ database, clock }: Importer) => new Importer(database, clock)).transient(),
    session: asFunction(() => new Session()).scoped(),
    repository: asFunction(({ session, database }: Repository) => new Repository(session, database)).scoped(),
  });
}

export function createRequestAwilix(mode: string): AwilixContainer {
  const fromProxy = ({ session, repository }: Handler): Handler => new Handler(session, repository);
  const handler = mode === "proxy" ? asFunction(fromProxy) : asClass(Handler);
  return createAwilix(mode).register({ handler: handler.scoped() });
}
