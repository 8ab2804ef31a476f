PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(1,1,'dbwrap_command','28cce4ad02f9c82d-1','command','','sh','up','failed',replace('--migrate-command (sh) exited with code 3. Its last output:\n    no such column','\n',char(10)),'2026-12-25T00:03:23.805Z',9,'recorder',NULL,NULL,0,0,0,0,NULL);
INSERT INTO dbwrap_log VALUES(2,1,'dbwrap_command','337ec2fd95f932ca-1','command','','sh','up','succeeded',NULL,'2026-12-25T00:03:23.844Z',9,'recorder',NULL,NULL,0,0,0,0,NULL);
COMMIT;
