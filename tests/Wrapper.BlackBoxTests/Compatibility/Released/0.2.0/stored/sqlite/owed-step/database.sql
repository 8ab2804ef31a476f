PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(1,1,'schema_migrations','59d589050125949e-1','before-migrate','','before','up','succeeded',NULL,'2026-12-25T00:03:24.524Z',13,'recorder',NULL,NULL,0,0,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','59d589050125949e-3','migrate','1','001_users.sql','up','succeeded',NULL,'2026-12-25T00:03:24.542Z',1,'recorder',NULL,'1c96e4e3deefd630e0b5fb4e27553bcf227788ebdd411568736cbc6d6f087507',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(5,1,'schema_migrations','59d589050125949e-5','after-migrate','','after','up','succeeded',NULL,'2026-12-25T00:03:24.544Z',12,'recorder',NULL,NULL,0,0,0,0,NULL);
INSERT INTO dbwrap_log VALUES(6,1,'schema_migrations','59d589050125949e-6','seed','','demo','up','succeeded',NULL,'2026-12-25T00:03:24.559Z',10,'recorder',NULL,NULL,0,0,0,0,'demo');
INSERT INTO dbwrap_log VALUES(7,1,'schema_migrations','59d589050125949e-7','seed','','sh','up','succeeded',NULL,'2026-12-25T00:03:24.570Z',9,'recorder',NULL,NULL,0,0,0,0,'b31e41aa13b726eef4619ee6135b9fabe6a4969a86fb64fa45662f1d31c28741');
INSERT INTO dbwrap_log VALUES(8,1,'schema_migrations','40b149831aef9ac0-1','before-migrate','','before','up','succeeded',NULL,'2026-12-25T00:03:24.594Z',11,'recorder',NULL,NULL,0,0,0,0,NULL);
INSERT INTO dbwrap_log VALUES(9,1,'schema_migrations','40b149831aef9ac0-2','migrate','2','002_email.sql','up','succeeded',NULL,'2026-12-25T00:03:24.607Z',1,'recorder',NULL,'315473a27c3413dbff149b4a3c0b90484b02dceb4ce8ba601f55ebeb0a39f6c4',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(10,1,'schema_migrations','40b149831aef9ac0-3','owed','2','the steps after the migrations','up','running',NULL,'2026-12-25T00:03:24.607Z',0,'recorder',NULL,NULL,0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(11,1,'schema_migrations','40b149831aef9ac0-4','after-migrate','','after','up','failed',replace('The after-migrate step after (dbwrap.toml:5) exited with code 1.\n  Nothing after it was run. Fix it, or give it may_fail = true.','\n',char(10)),'2026-12-25T00:03:24.608Z',10,'recorder',NULL,NULL,0,0,0,0,NULL);
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_users.sql','2026-12-25T00:03:24.542Z','1c96e4e3deefd630e0b5fb4e27553bcf227788ebdd411568736cbc6d6f087507',1);
INSERT INTO schema_migrations VALUES(2,'002_email.sql','2026-12-25T00:03:24.607Z','315473a27c3413dbff149b4a3c0b90484b02dceb4ce8ba601f55ebeb0a39f6c4',1);
CREATE TABLE users (id integer, name text, email text);
INSERT INTO users VALUES(1,'Ada',NULL);
COMMIT;
