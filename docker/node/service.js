// What the three roles share. None of it waits for the database or looks at the schema: dbwrap has done both.
import { createServer } from "node:http";
import pg from "pg";

const { DATABASE_URL, PORT = 8080 } = process.env;

export const database = new pg.Pool({ connectionString: DATABASE_URL });
database.on("error", (error) => console.error(`idle connection lost: ${error.message}`));

/** Serves the probes and the given routes until TERM. A route resolves to the JSON of its answer. */
export function serve(routes = {}) {
  const all = { "GET /healthz": async () => "ok", "GET /readyz": async () => "ok", ...routes };
  const server = createServer(async (request, response) => {
    const route = all[`${request.method} ${request.url}`];
    let [status, body] = [404, "not found"];
    try {
      if (route) [status, body] = [200, await route()];
    } catch (error) {
      console.error(error.message);
      [status, body] = [500, "failed"];
    }
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body) + "\n");
  });
  server.listen(PORT, () => console.log(`listening on ${PORT}`));
  process.once("SIGTERM", () => server.close(() => database.end().then(() => process.exit(0))));
}

/** Runs a statement now, and again each time that the pause has passed. */
export async function repeat(sql, pauseSeconds) {
  await database.query(sql).catch((error) => console.error(error.message));
  setTimeout(repeat, pauseSeconds * 1000, sql, pauseSeconds);
}
