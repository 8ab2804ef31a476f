-- dbwrap: breaking
ALTER TABLE users ADD COLUMN email text;
INSERT INTO runs VALUES ('3');
