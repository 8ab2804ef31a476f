PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "_prisma_migrations" (id TEXT PRIMARY KEY NOT NULL, checksum TEXT NOT NULL, finished_at DATETIME, migration_name TEXT NOT NULL, logs TEXT,
rolled_back_at DATETIME, started_at DATETIME NOT NULL DEFAULT current_timestamp,
applied_steps_count INTEGER UNSIGNED NOT NULL DEFAULT 0);
INSERT INTO _prisma_migrations VALUES('07f9929d-e87f-410a-8e7a-df736a9296b0','02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',1798157005307,'1_step',NULL,NULL,1798157005307,1);
INSERT INTO _prisma_migrations VALUES('a0abfd9f-616e-48a4-923b-80d2aa86c33f','824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',1798157005307,'2_step',NULL,NULL,1798157005307,1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'_prisma_migrations','74f815aa920a2582-2','migrate','1_step','1_step','up','succeeded',NULL,'2026-12-25T00:03:25.306Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'_prisma_migrations','74f815aa920a2582-3','migrate','2_step','2_step','up','succeeded',NULL,'2026-12-25T00:03:25.307Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,NULL);
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
COMMIT;
