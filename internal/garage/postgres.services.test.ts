import { usePostgres } from "../postgres/postgres-server.testing.ts";
import { garageContract } from "./contract.testing.ts";

garageContract(usePostgres().emptyDsn);
