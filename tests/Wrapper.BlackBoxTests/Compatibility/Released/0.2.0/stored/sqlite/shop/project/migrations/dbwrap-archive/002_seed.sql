INSERT INTO users VALUES (1, 'User1'), (2, 'User2'), (3, 'User3'), (4, 'User4'), (5, 'User5'), (6, 'User6');
INSERT INTO runs VALUES ('2');
