ALTER TABLE users DROP COLUMN email;
DELETE FROM runs WHERE step = '3';
