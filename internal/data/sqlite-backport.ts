/** `node:sqlite` for Node 20, which lacks it. */
export { DatabaseSync } from "@photostructure/sqlite";
