PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "flyway_schema_history" (installed_rank INT NOT NULL CONSTRAINT "flyway_schema_history_pk" PRIMARY KEY, version VARCHAR(50),
description VARCHAR(200) NOT NULL, type VARCHAR(20) NOT NULL, script VARCHAR(1000) NOT NULL, checksum INT,
installed_by VARCHAR(100) NOT NULL, installed_on TEXT NOT NULL DEFAULT (strftime('%Y-%m-%d %H:%M:%f', 'now')),
execution_time INT NOT NULL, success BOOLEAN NOT NULL);
INSERT INTO flyway_schema_history VALUES(1,'1','step','SQL','V1__step.sql',620855200,'','2026-12-25 00:03:25.185',1,1);
INSERT INTO flyway_schema_history VALUES(2,'2','step','SQL','V2__step.sql',-658805855,'','2026-12-25 00:03:25.186',0,1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'flyway_schema_history','6cbd982f6140f053-2','migrate','1','V1__step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.184Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'flyway_schema_history','6cbd982f6140f053-3','migrate','2','V2__step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.185Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,NULL);
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
CREATE INDEX "flyway_schema_history_s_idx" ON "flyway_schema_history" (success);
COMMIT;
