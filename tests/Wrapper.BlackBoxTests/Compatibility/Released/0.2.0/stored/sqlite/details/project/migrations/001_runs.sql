CREATE TABLE runs (step text NOT NULL);

