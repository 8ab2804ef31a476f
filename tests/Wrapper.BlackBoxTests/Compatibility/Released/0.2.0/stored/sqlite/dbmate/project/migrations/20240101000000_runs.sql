-- migrate:up
CREATE TABLE runs (step text NOT NULL);
INSERT INTO runs VALUES ('1');

-- migrate:down
