-- dbwrap: requires-complete 4
ALTER TABLE users DROP COLUMN login;
INSERT INTO runs VALUES ('7');
