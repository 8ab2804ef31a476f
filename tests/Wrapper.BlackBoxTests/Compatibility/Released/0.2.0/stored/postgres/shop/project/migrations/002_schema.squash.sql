-- dbwrap squash, format 1
-- A database with no history runs this file in place of the migrations that are listed here. Others never run it.
-- It was proved to give the same schema and rows as they do. Do not edit it: run `dbwrap squash` again.
-- covers 53b0e19d19310efd04a82079ec16ff74f4dbedd4a90118c2e990b2351f854357 001_users.sql
-- covers 28c677210d7b0b1212d144d53a3d30545b1e28143623f7f2067e089026c264b4 002_seed.sql

DO $dbwrap_guard$ BEGIN
  IF pg_catalog.current_schema() NOT IN ('public') THEN
    RAISE EXCEPTION 'this script was made for another schema than %', pg_catalog.current_schema()
      USING HINT = 'Take the original migrations with --no-squash.';
  END IF;
END $dbwrap_guard$;

SET standard_conforming_strings = on;
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.coupons (
    code text
);

CREATE TABLE public.runs (
    step text NOT NULL
);

CREATE TABLE public.users (
    id integer NOT NULL,
    login text NOT NULL
);

INSERT INTO public.runs ("step") VALUES
  ('1'),
  ('2');

INSERT INTO public.users ("id", "login") VALUES
  ('1', 'User1'),
  ('2', 'User2'),
  ('3', 'User3'),
  ('4', 'User4'),
  ('5', 'User5'),
  ('6', 'User6');

SET standard_conforming_strings = on;
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
