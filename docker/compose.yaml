# PostgreSQL and three roles of one image. Only web migrates; the others wait for its schema.
# No service needs depends_on, so they may start in any order. Build the image `dbwrap` first (see Dockerfile).

x-role: &role
  build: node
  restart: on-failure:3
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-environment: &environment
  DATABASE_URL: postgres://jobs:${POSTGRES_PASSWORD:-example}@db/jobs
  MIGRATION_SERVICE: web

services:
  db:
    image: ${POSTGRES_IMAGE:-postgres:17}
    environment:
      POSTGRES_USER: jobs
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-example}
    volumes: ["data:/var/lib/postgresql/data"]

  web:
    <<: *role
    command: [node, web.js]
    environment:
      <<: *environment
      SERVICE_NAME: web
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *role
    command: [node, worker.js]
    environment:
      <<: *environment
      SERVICE_NAME: worker

  scheduler:
    <<: *role
    command: [node, scheduler.js]
    environment:
      <<: *environment
      SERVICE_NAME: scheduler

volumes:
  data:
