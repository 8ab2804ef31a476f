CREATE INDEX CONCURRENTLY jobs_unfinished ON jobs (id) WHERE finished_at IS NULL;
