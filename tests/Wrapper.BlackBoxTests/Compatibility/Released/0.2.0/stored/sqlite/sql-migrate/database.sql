PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "gorp_migrations" (id varchar(255) NOT NULL PRIMARY KEY, applied_at datetime);
INSERT INTO gorp_migrations VALUES('1-step.sql','2026-12-25 00:03:26.054');
INSERT INTO gorp_migrations VALUES('2-step.sql','2026-12-25 00:03:26.055');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'gorp_migrations','469c3a60644f76a6-2','migrate','1-step','1-step.sql','up','succeeded',NULL,'2026-12-25T00:03:26.053Z',2,'recorder',NULL,'72c977e3376b0e194283b33cdf9aac8268a8ca8e6743ccfb0ef5e7b81eafcf2f',0,1,0,0,'2026-12-25 00:03:26.054');
INSERT INTO dbwrap_log VALUES(3,1,'gorp_migrations','469c3a60644f76a6-3','migrate','2-step','2-step.sql','up','succeeded',NULL,'2026-12-25T00:03:26.055Z',1,'recorder',NULL,'eee99a8b86091fbfc8884c7f8209f50d5d611af6e7fb0de08a555f742632108e',0,1,0,0,'2026-12-25 00:03:26.055');
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
COMMIT;
