INSERT INTO notes VALUES ('last');
