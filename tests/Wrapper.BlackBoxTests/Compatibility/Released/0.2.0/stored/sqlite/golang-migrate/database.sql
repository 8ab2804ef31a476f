PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schema_migrations" (version uint64, dirty bool);
INSERT INTO schema_migrations VALUES(2,0);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','5e1f26d59fe7ab79-2','migrate','1','1_step.up.sql','up','succeeded',NULL,'2026-12-25T00:03:25.065Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','5e1f26d59fe7ab79-3','migrate','2','2_step.up.sql','up','succeeded',NULL,'2026-12-25T00:03:25.067Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,NULL);
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
CREATE UNIQUE INDEX version_unique ON "schema_migrations" (version);
COMMIT;
