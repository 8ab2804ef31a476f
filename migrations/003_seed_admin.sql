INSERT INTO users (id, login, email) VALUES (1, 'admin', 'admin@example.com');
