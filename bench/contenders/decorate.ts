import { Clock, Database, Handler, Importer, Repository, Session, Settings } from "./services.ts";

type Service = new (...args: never[]) => object;

const DEPENDENCIES = new Map<Service, Service[]>([
  [Settings, []],
  [Clock, []],
  [Database, [Settings]],
  [Importer, [Database, Clock]],
  [Session, []],
  [Repository, [Session, Database]],
  [Handler, [Session, Repository]],
]);

/** Does to the shared classes what `@injectable()` and `@inject(Class)` would, once, before anything is timed. */
export function decorateServices(
  injectable: (service: Service) => unknown,
  inject: (dependency: Service) => (service: Service, key: undefined, index: number) => unknown,
): void {
  for (const [service, dependencies] of DEPENDENCIES) {
    dependencies.forEach((dependency, index) => inject(dependency)(service, undefined, index));
    injectable(service);
  }
}
