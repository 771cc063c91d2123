import { fastify } from "fastify";
import { announce, LOOPBACK } from "../listen.ts";
import { Database, Handler, Repository, Session, Settings } from "../services.ts";

const database = new Database(new Settings());
const app = fastify();
app.get("/", async () => {
  const session = new Session();
  return new Handler(session, new Repository(session, database)).answer();
});
announce(await app.listen(LOOPBACK));
