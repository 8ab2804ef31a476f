PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "SchemaVersions" (SchemaVersionID INTEGER CONSTRAINT "PK_SchemaVersions_Id" PRIMARY KEY AUTOINCREMENT NOT NULL,
ScriptName TEXT NOT NULL, Applied DATETIME NOT NULL);
INSERT INTO SchemaVersions VALUES(1,'Script0001 - step.sql','2026-12-25 00:03:26.182');
INSERT INTO SchemaVersions VALUES(2,'Script0002 - step.sql','2026-12-25 00:03:26.182');
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'SchemaVersions','29f7005d711bdeaa-2','migrate','Script0001 - step','Script0001 - step.sql','up','succeeded',NULL,'2026-12-25T00:03:26.180Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,'2026-12-25 00:03:26.182');
INSERT INTO dbwrap_log VALUES(3,1,'SchemaVersions','29f7005d711bdeaa-3','migrate','Script0002 - step','Script0002 - step.sql','up','succeeded',NULL,'2026-12-25T00:03:26.182Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,'2026-12-25 00:03:26.182');
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('SchemaVersions',2);
COMMIT;
