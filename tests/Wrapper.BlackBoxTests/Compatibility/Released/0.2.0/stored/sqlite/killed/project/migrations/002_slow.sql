-- dbwrap: no-transaction
INSERT INTO runs VALUES ('2a');
WITH RECURSIVE n(i) AS (SELECT 1 FROM brake UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n;
INSERT INTO runs VALUES ('2b');
