-- dbwrap squash, format 1
-- A database with no history runs this file in place of the migrations that are listed here. Others never run it.
-- It was proved to give the same schema and rows as they do. Do not edit it: run `dbwrap squash` again.
-- covers 53b0e19d19310efd04a82079ec16ff74f4dbedd4a90118c2e990b2351f854357 001_users.sql
-- covers 28c677210d7b0b1212d144d53a3d30545b1e28143623f7f2067e089026c264b4 002_seed.sql

CREATE TABLE users (id integer PRIMARY KEY, login text NOT NULL);

CREATE TABLE runs (step text NOT NULL);

CREATE TABLE coupons (code text);

INSERT INTO "users" ("id", "login") VALUES
  (1, 'User1'),
  (2, 'User2'),
  (3, 'User3'),
  (4, 'User4'),
  (5, 'User5'),
  (6, 'User6');

INSERT INTO "runs" ("step") VALUES
  ('1'),
  ('2');

-- journal_mode delete, auto_vacuum 0, page_size 4096
