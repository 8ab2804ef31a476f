CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES ('1');
