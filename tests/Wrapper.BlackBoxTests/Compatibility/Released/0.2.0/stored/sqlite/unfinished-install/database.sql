PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_seed.sql','2026-12-25T00:03:24.383Z','57a259338716f26eefa5fd0109c7f979debb0d5007f6c095d85e83007517a6a3',1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(1,1,'schema_migrations','558a645a567c17f8-1','install','2','002_drop.sql','up','interrupted',NULL,'2026-12-25T00:03:24.379Z',0,'recorder',NULL,NULL,0,1,0,0,'1 seeded');
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','558a645a567c17f8-2','migrate','1','001_seed.sql','up','succeeded',NULL,'2026-12-25T00:03:24.382Z',1,'recorder',NULL,'57a259338716f26eefa5fd0109c7f979debb0d5007f6c095d85e83007517a6a3',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','558a645a567c17f8-3','migrate','2','002_drop.sql','up','failed',replace('migrations/002_drop.sql:1:1: no such table: nowhere\n    1 | DELETE FROM nowhere;\n      | ^','\n',char(10)),'2026-12-25T00:03:24.383Z',2,'recorder',NULL,'656253fc4325b59369960591651017f1eca3518129601b1867da135bf493fc39',0,1,0,0,NULL);
CREATE TABLE seeded (id integer);
INSERT INTO seeded VALUES(1);
COMMIT;
