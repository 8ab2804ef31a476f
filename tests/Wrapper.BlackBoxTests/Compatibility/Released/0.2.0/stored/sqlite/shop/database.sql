PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "schema_migrations" (version INTEGER PRIMARY KEY, name text NOT NULL, applied_at text NOT NULL DEFAULT CURRENT_TIMESTAMP, checksum text NOT NULL,
execution_time_ms bigint NOT NULL);
INSERT INTO schema_migrations VALUES(1,'001_users.sql','2026-12-25T00:03:18.747Z','53b0e19d19310efd04a82079ec16ff74f4dbedd4a90118c2e990b2351f854357',2);
INSERT INTO schema_migrations VALUES(2,'002_seed.sql','2026-12-25T00:03:18.747Z','28c677210d7b0b1212d144d53a3d30545b1e28143623f7f2067e089026c264b4',1);
INSERT INTO schema_migrations VALUES(3,'003_email.sql','2026-12-25T00:03:19.904Z','7f4e461ec0d34f5f17d94825f3b75294242c9e98d2e60135b939ec9b5ae26c10',1);
CREATE TABLE IF NOT EXISTS "dbwrap_log" (id INTEGER PRIMARY KEY, format_version integer NOT NULL, history_table text NOT NULL, attempt text NOT NULL,
action text NOT NULL, version text NOT NULL, name text NOT NULL, direction text NOT NULL, outcome text NOT NULL, error text,
started_at text NOT NULL, duration_ms bigint NOT NULL, host text, service text, checksum text, breaking boolean NOT NULL,
atomic boolean NOT NULL, half_run boolean NOT NULL, statements_done bigint NOT NULL, detail text);
INSERT INTO dbwrap_log VALUES(2,1,'schema_migrations','17acb0eac3cace47-2','migrate','1','001_users.sql','up','succeeded',NULL,'2026-12-25T00:03:18.745Z',2,'recorder',NULL,'53b0e19d19310efd04a82079ec16ff74f4dbedd4a90118c2e990b2351f854357',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(3,1,'schema_migrations','17acb0eac3cace47-3','migrate','2','002_seed.sql','up','succeeded',NULL,'2026-12-25T00:03:18.747Z',1,'recorder',NULL,'28c677210d7b0b1212d144d53a3d30545b1e28143623f7f2067e089026c264b4',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(4,1,'schema_migrations','7658cf99af6b312d-1','migrate','3','003_email.sql','up','succeeded',NULL,'2026-12-25T00:03:19.867Z',1,'recorder',NULL,'7f4e461ec0d34f5f17d94825f3b75294242c9e98d2e60135b939ec9b5ae26c10',1,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(5,1,'schema_migrations','75bec116336ef6e8-1','migrate','3','003_email.sql','down','succeeded',NULL,'2026-12-25T00:03:19.884Z',3,'recorder',NULL,'7f4e461ec0d34f5f17d94825f3b75294242c9e98d2e60135b939ec9b5ae26c10',1,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(6,1,'schema_migrations','5cbae77220c34790-1','migrate','3','003_email.sql','up','succeeded',NULL,'2026-12-25T00:03:19.903Z',1,'recorder',NULL,'7f4e461ec0d34f5f17d94825f3b75294242c9e98d2e60135b939ec9b5ae26c10',1,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(7,1,'schema_migrations','55107b3f3a048c9d-1','background','4','004_fill_email.sql','up','running',NULL,'2026-12-25T00:03:19.929Z',1,'recorder',NULL,'22375bd030e4436a7cf7ca8901f4d7e5966642c3af668d9cccba1e90e1065111',0,0,1,1,replace('format=1\nrows=2\nprogress=\nrunner=recorder/16264/36a82c8c\nuntil=2026-12-25T00:03:22.931Z\npause_ms=2000\nwarning=','\n',char(10)));
INSERT INTO dbwrap_log VALUES(8,1,'schema_migrations','3c89b3ab969a29a7-1','migrate','6','006_whole.sql','up','failed',replace('migrations/006_whole.sql:3:1: NOT NULL constraint failed: runs.step\n    3 | INSERT INTO runs SELECT ''6b'' || code FROM coupons;\n      | ^','\n',char(10)),'2026-12-25T00:03:22.993Z',4,'recorder',NULL,'3430941d6f7aa989c66aee01bb3dd78c581969a423e44e36a50f1b3e90e43bff',0,1,0,0,NULL);
INSERT INTO dbwrap_log VALUES(9,1,'schema_migrations','7328ef00e223547d-1','migrate','5','005_in_parts.sql','up','failed',replace('migrations/005_in_parts.sql:3:1: NOT NULL constraint failed: runs.step\n    3 | INSERT INTO runs SELECT ''5b'' || code FROM coupons;\n      | ^','\n',char(10)),'2026-12-25T00:03:23.013Z',6,'recorder','admin','880b26bcb24f80847f183b164e40821030581110cdf8d68c5c751fe0ea1c1e04',0,0,1,1,'5b5ce9837e12fdc512cea6935457080fed2b5d1f6709a260dc21dc1d89ed5cec');
INSERT INTO dbwrap_log VALUES(10,1,'schema_migrations','292be1d66a79eec8-1','setting','','auto-upgrade on','up','succeeded',NULL,'2026-12-25T00:03:23.054Z',0,'recorder',NULL,NULL,0,1,0,0,NULL);
CREATE TABLE users (id integer PRIMARY KEY, login text NOT NULL, email text);
INSERT INTO users VALUES(1,'User1','user1');
INSERT INTO users VALUES(2,'User2','user2');
INSERT INTO users VALUES(3,'User3',NULL);
INSERT INTO users VALUES(4,'User4',NULL);
INSERT INTO users VALUES(5,'User5',NULL);
INSERT INTO users VALUES(6,'User6',NULL);
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES('1');
INSERT INTO runs VALUES('2');
INSERT INTO runs VALUES('3');
INSERT INTO runs VALUES('5a');
CREATE TABLE coupons (code text);
INSERT INTO coupons VALUES(NULL);
COMMIT;
