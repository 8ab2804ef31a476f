PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2a');
CREATE TABLE brake (id integer);
INSERT INTO brake VALUES(1);
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_runs.sql','2026-12-25T00:03:23.596Z','bc119ea05c78054e6a9e4a3a5a8dde2c614113e3893a812a04425f2cd42b4382',0);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(1,1,'schema_migrations','32aa224e9fbab455-1','baseline','1','001_runs.sql','up','succeeded',NULL,'2026-12-25T00:03:23.596Z',0,'recorder',NULL,'1dbd061a90b972377c27dec076607828ebbd1c557146d4641ba7874950a1fb11',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','1d19df47f17aafbc-1','accept-edit','1','001_runs.sql','up','succeeded',NULL,'2026-12-25T00:03:23.611Z',0,'recorder',NULL,'bc119ea05c78054e6a9e4a3a5a8dde2c614113e3893a812a04425f2cd42b4382',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','30ab4b8f37a0b1ca-1','migrate','2','002_slow.sql','up','running',NULL,'2026-12-25T00:03:23.629Z',3,'recorder',NULL,'d926c498fef4245044d01623f49aab3035face286b4e796a913c8cd8782405fa',0,0,1,1,'ee1946516bd412f0d180fb68cd0736133a74ac05594fbd3e1f19ccb5ed7f73e2');
COMMIT;
