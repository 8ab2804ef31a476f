CREATE TABLE runs (step text NOT NULL);
COMMENT ON TABLE runs IS 'One row for each step';
