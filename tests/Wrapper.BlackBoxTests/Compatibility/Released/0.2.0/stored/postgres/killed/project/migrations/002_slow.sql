-- dbwrap: no-transaction
INSERT INTO runs VALUES ('2a');
SELECT pg_sleep(600) FROM brake;
INSERT INTO runs VALUES ('2b');
