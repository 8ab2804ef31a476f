PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "_sqlx_migrations" (version BIGINT PRIMARY KEY, description TEXT NOT NULL, installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
success BOOLEAN NOT NULL, checksum BLOB NOT NULL, execution_time BIGINT NOT NULL);
INSERT INTO _sqlx_migrations VALUES(1,'step','2026-12-25 00:03:25',1,X'493f423f0a1c4db69edef28bdbeb5564b62805b8c6afea09f7637bfd50459b713e785b51229d86b3d290a033f28c9c0a',1048200);
INSERT INTO _sqlx_migrations VALUES(2,'step','2026-12-25 00:03:25',1,X'ba8950b2e6e2386e763520ff2eed89e1f1c739071623cff9c98a6c869609c6137c76c83e7fee0a4d7924c73b215edbd4',65300);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'_sqlx_migrations','6228372fc713d0f5-2','migrate','1','1_step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.429Z',2,'recorder',NULL,'02103af56fbfb33c3b6579184e4eb7b8145afb1372a85a3d9879f965c82adf33',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'_sqlx_migrations','6228372fc713d0f5-3','migrate','2','2_step.sql','up','succeeded',NULL,'2026-12-25T00:03:25.430Z',1,'recorder',NULL,'824d31725bf70d2f93303cc25b4836491546cadba807573ccac4932a5c1f955a',0,1,0,0,NULL);
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
COMMIT;
