PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "pgmigrations" (id INTEGER PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL);
INSERT INTO pgmigrations VALUES(1,'1700000000001_step','2026-12-25 00:03:25.932');
INSERT INTO pgmigrations VALUES(2,'1700000000002_step','2026-12-25 00:03:25.932');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'pgmigrations','488f80047bc6d86b-2','migrate','1700000000001_step','1700000000001_step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.931Z',2,'recorder',NULL,'f74178807a2128ac1211235e125df12f8e119f22944ef2e3c8eae7097e021dda',0,1,0,0,'2026-12-25 00:03:25.932');
INSERT INTO dbwrap_log VALUES(3,1,'pgmigrations','488f80047bc6d86b-3','migrate','1700000000002_step','1700000000002_step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.932Z',1,'recorder',NULL,'ab0d8199ddd579c8d1f068ba4dcd8a3e65f79175fce5ad661430e53a2046d564',0,1,0,0,'2026-12-25 00:03:25.932');
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
COMMIT;
