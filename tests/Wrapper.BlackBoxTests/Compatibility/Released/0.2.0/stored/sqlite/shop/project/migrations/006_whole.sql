-- dbwrap: parents 3
INSERT INTO runs VALUES ('6a');
INSERT INTO runs SELECT '6b' || code FROM coupons;
