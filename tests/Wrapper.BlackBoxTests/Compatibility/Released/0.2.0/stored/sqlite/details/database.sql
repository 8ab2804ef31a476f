PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_runs.sql','2026-12-25T00:03:24.453Z','ba6bc30345328146c54f154dad53ddd242749d2ff35a84a1d85b00433a0e60ba',1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','4dab2bedec410820-2','migrate','1','001_runs.sql','up','succeeded',NULL,'2026-12-25T00:03:24.452Z',1,'recorder',NULL,'ba6bc30345328146c54f154dad53ddd242749d2ff35a84a1d85b00433a0e60ba',0,1,0,0,NULL);
CREATE TABLE runs (step text NOT NULL);
COMMIT;
