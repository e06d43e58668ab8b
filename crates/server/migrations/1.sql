-- One text for SQLite and PostgreSQL. CLUSTERED marks a table that SQLite keeps in the order of its key.
-- Times are milliseconds and days are days since 1970. `cohort`, `feature`, `key` and `request` are hashes.

CREATE TABLE apps (
  name TEXT PRIMARY KEY,
  secret TEXT NOT NULL,
  settings TEXT NOT NULL
);

-- Every batch ever acknowledged. An anonymous one has neither user nor body: it is here only to be counted once.
CREATE TABLE batches (
  app TEXT NOT NULL,
  user_id TEXT NOT NULL,
  id TEXT NOT NULL,
  at BIGINT NOT NULL,
  cohort BIGINT NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (app, user_id, id)
);
CREATE INDEX batches_of_user ON batches (app, user_id, at);
CREATE INDEX batches_by_time ON batches (app, at, cohort);

CREATE TABLE users (
  app TEXT NOT NULL,
  user_id TEXT NOT NULL,
  cohort_name TEXT NOT NULL,
  priority_percent BIGINT NOT NULL,
  seen_day BIGINT NOT NULL,
  shared_day BIGINT NOT NULL,
  PRIMARY KEY (app, user_id)
) CLUSTERED;
CREATE INDEX users_of_cohort ON users (app, cohort_name, seen_day);
CREATE INDEX users_by_day ON users (app, seen_day);

-- On which days of a block a user used a feature, a bit for each. Feature 0 is being there at all.
CREATE TABLE presence (
  app TEXT NOT NULL,
  user_id TEXT NOT NULL,
  feature BIGINT NOT NULL,
  block BIGINT NOT NULL,
  cohort BIGINT NOT NULL,
  days BIGINT NOT NULL,
  PRIMARY KEY (app, user_id, feature, block, cohort)
) CLUSTERED;

-- The batches added up by the users' local day. Cohort 0 is the whole app.
CREATE TABLE totals (
  app TEXT NOT NULL,
  cohort BIGINT NOT NULL,
  measure BIGINT NOT NULL,
  day BIGINT NOT NULL,
  key BIGINT NOT NULL,
  count BIGINT NOT NULL,
  amount BIGINT NOT NULL,
  label TEXT NOT NULL,
  detail TEXT NOT NULL,
  PRIMARY KEY (app, cohort, measure, day, key)
) CLUSTERED;

-- The latest warm-up job that a worker took for a request.
CREATE TABLE warm_claims (
  app TEXT NOT NULL,
  request BIGINT NOT NULL,
  fetch_at BIGINT NOT NULL,
  PRIMARY KEY (app, request)
) CLUSTERED;
