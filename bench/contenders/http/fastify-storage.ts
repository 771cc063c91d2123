// The least that any scope found through AsyncLocalStorage can cost: nothing is tracked or closed.
import { AsyncLocalStorage } from "node:async_hooks";
import { fastify } from "fastify";
import { announce, LOOPBACK } from "../listen.ts";
import { Database, Handler, Repository, Session, Settings } from "../services.ts";

const database = new Database(new Settings());
const storage = new AsyncLocalStorage<Session>();
const app = fastify();
app.addHook("onRequest", (_request, _reply, next) => storage.run(new Session(), next));
app.get("/", async () => {
  const session = storage.getStore()!;
  return new Handler(session, new Repository(session, database)).answer();
});
announce(await app.listen(LOOPBACK));
