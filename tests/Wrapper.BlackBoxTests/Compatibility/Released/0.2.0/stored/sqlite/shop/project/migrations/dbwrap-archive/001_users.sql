CREATE TABLE users (id integer PRIMARY KEY, login text NOT NULL);
CREATE TABLE runs (step text NOT NULL);
CREATE TABLE coupons (code text);
INSERT INTO runs VALUES ('1');
