// The layout of a job's database. It is a stored format: see docs/formats.md before changing it.

export const DATABASE_VERSION = 1;
export const APPLICATION_ID = Buffer.from('wjob').readInt32BE();

/** Times are milliseconds since 1970. */
export const SCHEMA = `
  PRAGMA job.application_id = ${APPLICATION_ID};
  PRAGMA job.user_version = ${DATABASE_VERSION};

  -- Single values, as JSON. The type Facts lists them.
  CREATE TABLE job.facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

  CREATE TABLE job.runs (id INTEGER PRIMARY KEY, started_at INTEGER NOT NULL, figures TEXT NOT NULL);

  -- Digests of each version of the job's rules, to tell what new rules have changed from what the site has.
  CREATE TABLE job.rule_sets (id INTEGER PRIMARY KEY, digests TEXT NOT NULL UNIQUE);

  -- What each request gave when it last answered well. The type KnownPage explains the columns.
  CREATE TABLE job.pages (
    key TEXT PRIMARY KEY, url TEXT NOT NULL, position TEXT NOT NULL, parent TEXT, list TEXT,
    records INTEGER NOT NULL, links INTEGER NOT NULL, request TEXT, trouble TEXT, trouble_since INTEGER
  ) WITHOUT ROWID;

  -- How each counter or cursor usually ends.
  CREATE TABLE job.list_ends (list TEXT PRIMARY KEY, usual TEXT NOT NULL) WITHOUT ROWID;

  -- A removed record stays, so that it has the same id and one history if it comes back.
  CREATE TABLE job.records (
    id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, key TEXT NOT NULL, digest TEXT NOT NULL, data TEXT NOT NULL,
    page TEXT NOT NULL, row REAL NOT NULL, rules INTEGER NOT NULL,
    first_seen INTEGER NOT NULL, changed_at INTEGER NOT NULL, removed_at INTEGER, unchecked_since INTEGER
  );
  CREATE INDEX job.records_by_key ON records (key, kind, digest);

  -- Further places where a record shows. They are rows of the output, and never changes.
  CREATE TABLE job.repeats (
    record INTEGER NOT NULL, digest TEXT NOT NULL, data TEXT NOT NULL, page TEXT NOT NULL, row REAL NOT NULL
  );

  -- The log. old_data is null for an addition, and new_data for a removal. old_rules is null in a first run.
  CREATE TABLE job.changes (
    seq INTEGER PRIMARY KEY AUTOINCREMENT, at INTEGER NOT NULL, record INTEGER NOT NULL,
    old_data TEXT, new_data TEXT, old_rules INTEGER, new_rules INTEGER NOT NULL
  );
  CREATE INDEX job.changes_by_record ON changes (record);

  -- Changes that wait for "confirm". The digest is that of the new record, or of the old one for a removal.
  CREATE TABLE job.unconfirmed (
    kind TEXT, key TEXT, digest TEXT, sightings INTEGER NOT NULL, PRIMARY KEY (key, kind, digest)
  ) WITHOUT ROWID;

  -- How far each reader has taken the log. "offered" lists the ends of deliveries that a kill left in doubt.
  CREATE TABLE job.cursors (reader TEXT PRIMARY KEY, taken INTEGER NOT NULL, offered TEXT NOT NULL) WITHOUT ROWID;

  -- What a reader remembers of a record, as JSON. Record 0 stands for the job as a whole.
  CREATE TABLE job.reader_notes (
    reader TEXT, record INTEGER, note TEXT NOT NULL, PRIMARY KEY (reader, record)
  ) WITHOUT ROWID;
`;
