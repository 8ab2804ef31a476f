"""Counts visits. It neither waits for the database nor looks at the schema: dbwrap has done both."""

import json
import os

import psycopg

DATABASE_URL = os.environ["DATABASE_URL"]


def count_visit():
    with psycopg.connect(DATABASE_URL) as connection:
        row = connection.execute("UPDATE counters SET value = value + 1 WHERE name = 'visits' RETURNING value").fetchone()
    return {"visits": row[0]}


ROUTES = {"/": count_visit, "/healthz": lambda: "ok", "/readyz": lambda: "ok"}


def application(environ, start_response):
    route = ROUTES.get(environ["PATH_INFO"])
    status, body = ("200 OK", route()) if route else ("404 Not Found", "not found")
    start_response(status, [("Content-Type", "application/json")])
    return [json.dumps(body).encode() + b"\n"]
