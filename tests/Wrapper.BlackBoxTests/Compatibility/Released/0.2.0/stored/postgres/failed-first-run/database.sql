SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE TYPE public.dbwrap_failed AS (
);

COMMENT ON TYPE public.dbwrap_failed IS '736800333339633362396231656337356339372D31006661696C656400323032362D31322D32355430303A30333A30382E3032335A003134007265636F7264657200002D2D6D6967726174652D636F6D6D616E64202873682920657869746564207769746820636F646520312E';

CREATE TYPE public.dbwrap_owed AS (
);
