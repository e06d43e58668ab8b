-- Only new tables, so that earlier replicas keep running during an upgrade.

-- The latest that a signed-in user's devices have said of each screen. `screen` is a hash, and `at` the time of arrival.
CREATE TABLE screens (
  app TEXT NOT NULL,
  user_id TEXT NOT NULL,
  screen BIGINT NOT NULL,
  cohort BIGINT NOT NULL,
  at BIGINT NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (app, user_id, screen)
);
CREATE INDEX screens_of_app ON screens (app, screen, at);
CREATE INDEX screens_of_cohort ON screens (app, cohort, screen, at);

-- The screens that one batch measured on one of its user's days. `cluster` is a hash of the user, or of an anonymous visit.
CREATE TABLE loadings (
  app TEXT NOT NULL,
  day BIGINT NOT NULL,
  cluster BIGINT NOT NULL,
  user_id TEXT NOT NULL,
  batch TEXT NOT NULL,
  cohort BIGINT NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (app, day, cluster, user_id, batch)
) CLUSTERED;
