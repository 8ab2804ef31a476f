-- migrate:up
INSERT INTO runs VALUES ('2');

-- migrate:down
