-- dbwrap: background

-- dbwrap: batch
UPDATE users SET email = lower(login) WHERE id IN (SELECT id FROM users WHERE email IS NULL ORDER BY id LIMIT 2);

-- dbwrap: progress
SELECT 1.0 * count(email) / count(*) FROM users;
