-- Up Migration
INSERT INTO runs VALUES ('2');
