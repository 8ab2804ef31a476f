ARG DBWRAP_IMAGE=dbwrap
ARG BASE_IMAGE=node:22-slim

FROM ${DBWRAP_IMAGE} AS wrapper

FROM ${BASE_IMAGE}
COPY --from=wrapper /dbwrap /usr/local/bin/dbwrap
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev
COPY *.js dbwrap.toml ./
COPY migrations migrations

USER 10001:10001
EXPOSE 8080
ENV DBWRAP_HEALTH_URL=http://127.0.0.1:8080/healthz
HEALTHCHECK --interval=10s --start-period=10m CMD ["dbwrap", "health"]

# Node ignores TERM as PID 1 and reaps no orphans, so dbwrap stays as its parent.
ENTRYPOINT ["dbwrap", "run", "--supervise", "--"]
CMD ["node", "web.js"]
