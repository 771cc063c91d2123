import { usePostgres } from "../postgres/postgres-server.testing.ts";
import { testServer } from "./queue.testing.ts";

const postgres = usePostgres();

testServer({ ...postgres, emptyQueue: async () => ({ QUEUE_URL: await postgres.emptyDsn() }) });
