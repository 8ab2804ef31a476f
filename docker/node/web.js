import { database, serve } from "./service.js";

serve({
  "GET /jobs": async () => (await database.query("SELECT * FROM jobs ORDER BY id DESC LIMIT 100")).rows,
  "POST /jobs": async () => (await database.query("INSERT INTO jobs (source) VALUES ('web') RETURNING *")).rows[0],
});
