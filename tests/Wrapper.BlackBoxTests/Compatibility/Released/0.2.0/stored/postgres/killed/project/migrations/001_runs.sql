-- Made by hand at first.
CREATE TABLE runs (step text NOT NULL);
CREATE TABLE brake (id integer);
