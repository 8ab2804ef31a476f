ARG DBWRAP_IMAGE=dbwrap
ARG BASE_IMAGE=python:3.13-slim

FROM ${DBWRAP_IMAGE} AS wrapper

FROM ${BASE_IMAGE}
COPY --from=wrapper /dbwrap /usr/local/bin/dbwrap
WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir --requirement requirements.txt
COPY *.py dbwrap.toml ./
COPY migrations migrations

USER 10001:10001
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=10m CMD ["dbwrap", "health"]

# gunicorn is a good PID 1, so dbwrap becomes it and leaves nothing behind.
ENTRYPOINT ["dbwrap", "run", "--"]
CMD ["gunicorn", "--bind", "0.0.0.0:${PORT}", "--worker-tmp-dir", "/dev/shm", "app:application"]
