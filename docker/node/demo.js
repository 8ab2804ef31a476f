import { database } from "./service.js";

await database.query("INSERT INTO jobs (source) VALUES ('demo')");
await database.end();
