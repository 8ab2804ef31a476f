CREATE TABLE seeded (id integer);
INSERT INTO seeded VALUES (1);
