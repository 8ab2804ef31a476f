"""Adds the counters that the code uses. It runs at every start, so a new one needs no migration."""

import os

import psycopg

with psycopg.connect(os.environ["DATABASE_URL"]) as connection:
    connection.execute("INSERT INTO counters (name) VALUES ('visits') ON CONFLICT DO NOTHING")
