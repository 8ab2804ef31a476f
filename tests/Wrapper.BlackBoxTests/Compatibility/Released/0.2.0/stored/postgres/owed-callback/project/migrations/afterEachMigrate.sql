INSERT INTO notes VALUES ('each');
