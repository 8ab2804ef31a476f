PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "__diesel_schema_migrations" (version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP);
INSERT INTO __diesel_schema_migrations VALUES('1','2026-12-25 00:03:25');
INSERT INTO __diesel_schema_migrations VALUES('2','2026-12-25 00:03:25');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'__diesel_schema_migrations','02b7d33683db28be-2','migrate','1','1_step','up','succeeded',NULL,'2026-12-25T00:03:25.562Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,'2026-12-25 00:03:25');
INSERT INTO dbwrap_log VALUES(3,1,'__diesel_schema_migrations','02b7d33683db28be-3','migrate','2','2_step','up','succeeded',NULL,'2026-12-25T00:03:25.563Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,'2026-12-25 00:03:25');
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
COMMIT;
