-- dbwrap: no-transaction
INSERT INTO runs VALUES ('5a');
INSERT INTO runs SELECT '5b' || code FROM coupons;
INSERT INTO runs VALUES ('5c');
