PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
CREATE TABLE schema_migrations (version varchar(128) PRIMARY KEY);
INSERT INTO schema_migrations VALUES('20240101000000');
INSERT INTO schema_migrations VALUES('20240102000000');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(1,1,'schema_migrations','073c00c3e660df84-1','adopt','20240101000000','20240101000000_runs.sql','up','succeeded',NULL,'2026-12-25T00:03:24.021Z',0,'recorder',NULL,'8b71cafcddcad5a30675d9a220aa01d2f93366a101f9b97ffc2cf1d591bd779f',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','073c00c3e660df84-2','migrate','20240102000000','20240102000000_second.sql','up','succeeded',NULL,'2026-12-25T00:03:24.024Z',1,'recorder',NULL,'1bd3d249e733f5262d9bbbe9d4c8c674acc957aaece02633f888aa2f316c476c',0,1,0,0,NULL);
COMMIT;
