PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "goose_db_version" (id INTEGER PRIMARY KEY AUTOINCREMENT, version_id INTEGER NOT NULL, is_applied INTEGER NOT NULL,
tstamp TIMESTAMP DEFAULT (datetime('now')));
INSERT INTO goose_db_version VALUES(1,0,1,'2026-12-25 00:03:24');
INSERT INTO goose_db_version VALUES(2,1,1,'2026-12-25 00:03:24');
INSERT INTO goose_db_version VALUES(3,2,1,'2026-12-25 00:03:24');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'goose_db_version','36101fabff0a7579-2','migrate','1','1_step.sql','up','succeeded',NULL,'2026-12-25T00:03:24.945Z',1,'recorder',NULL,'beb40c5ee81a3bf9a886dcf49357d2860c9506f9a8889b4ae4d69b2c0c522f74',0,1,0,0,'2026-12-25 00:03:24');
INSERT INTO dbwrap_log VALUES(3,1,'goose_db_version','36101fabff0a7579-3','migrate','2','2_step.sql','up','succeeded',NULL,'2026-12-25T00:03:24.946Z',1,'recorder',NULL,'8a81610042222a078ec228003c7a15f7ce7659f851d8e2e3d36f3743f5edb7df',0,1,0,0,'2026-12-25 00:03:24');
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('goose_db_version',3);
COMMIT;
