INSERT INTO counters (name) VALUES ('visits');
