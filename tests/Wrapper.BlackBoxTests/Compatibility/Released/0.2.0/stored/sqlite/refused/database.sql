PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_step.sql','2026-12-25T00:03:24.233Z','9c8342c7ce7fa227cd37f1b9b746db1a500b8bd4efbea9b4187a7af2181b12d6',2);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','7be8bdff1bf9f2df-2','migrate','1','001_step.sql','up','succeeded',NULL,'2026-12-25T00:03:24.232Z',2,'recorder',NULL,'9c8342c7ce7fa227cd37f1b9b746db1a500b8bd4efbea9b4187a7af2181b12d6',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','0b122bf756a63af1-1','refuse','2','002_step.sql','up','failed',replace('app is too far behind: it is at release 1.0, and this would cross 2 releases (2.0, 3.0). Only one is safe beside a running application.\n  Stop the application and run `dbwrap upgrade`. Or allow it here, with --auto-upgrade or `dbwrap auto-upgrade on`.','\n',char(10)),'2026-12-25T00:03:24.276Z',0,'recorder',NULL,'7075dd049cf4003d05554f6e6b1249d601bb9c929d83941c6b1bcbdb6e5c681c',0,1,0,0,NULL);
CREATE TABLE t1 (id integer);
COMMIT;
