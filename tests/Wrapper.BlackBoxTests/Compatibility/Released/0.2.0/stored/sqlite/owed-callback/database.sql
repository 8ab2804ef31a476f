PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "flyway_schema_history" (installed_rank INT NOT NULL CONSTRAINT "flyway_schema_history_pk" PRIMARY KEY, version VARCHAR(50),
description VARCHAR(200) NOT NULL, type VARCHAR(20) NOT NULL, script VARCHAR(1000) NOT NULL, checksum INT,
installed_by VARCHAR(100) NOT NULL, installed_on TEXT NOT NULL DEFAULT (strftime('%Y-%m-%d %H:%M:%f', 'now')),
execution_time INT NOT NULL, success BOOLEAN NOT NULL);
INSERT INTO flyway_schema_history VALUES(1,'1','notes','SQL','V1__notes.sql',528651102,'','2026-12-25 00:03:24.728',0,1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'flyway_schema_history','650c88e8f088dcec-2','migrate','1','V1__notes.sql','up','succeeded',NULL,'2026-12-25T00:03:24.728Z',1,'recorder',NULL,'ac0466f69737a5e5392a4071a4e928c57a0c04348bca4b2a127abd7ce324f662',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'flyway_schema_history','650c88e8f088dcec-3','owed','1','the steps after the migrations','up','running',NULL,'2026-12-25T00:03:24.728Z',0,'recorder',NULL,NULL,0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(4,1,'flyway_schema_history','650c88e8f088dcec-4','owed','1','the steps after the migrations','up','running',NULL,'2026-12-25T00:03:24.728Z',0,'recorder',NULL,NULL,0,1,0,0,'each');
INSERT INTO dbwrap_log VALUES(5,1,'flyway_schema_history','650c88e8f088dcec-5','after-migrate','','afterEachMigrate.sql','up','failed',replace('migrations/afterEachMigrate.sql:1:1: NOT NULL constraint failed: notes.body\n    1 | INSERT INTO notes VALUES (NULL);\n      | ^','\n',char(10)),'2026-12-25T00:03:24.729Z',1,'recorder',NULL,NULL,0,0,0,0,NULL);
CREATE TABLE notes (body text NOT NULL);
CREATE INDEX "flyway_schema_history_s_idx" ON "flyway_schema_history" (success);
COMMIT;
