-- `dated_ahead` is set once the clock has been seen to stand well before the report's date: see report_clock.py.
ALTER TABLE reports ADD COLUMN dated_ahead INTEGER NOT NULL DEFAULT 0;
-- What is kept of a pruned report, so that its period, revision and file name are not used again.
-- `files` lists those that have yet to be deleted.
CREATE TABLE pruned_reports (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, start INTEGER NOT NULL, "end" INTEGER NOT NULL, selection TEXT NOT NULL,
    revision INTEGER NOT NULL, made_at INTEGER NOT NULL, stem TEXT NOT NULL UNIQUE COLLATE NOCASE,
    dated_ahead INTEGER NOT NULL, files TEXT
);
CREATE INDEX pruned_reports_by_period ON pruned_reports (name, start, "end");
CREATE VIEW reports_ever AS
    SELECT name, start, "end", selection, revision, made_at, stem, dated_ahead FROM reports UNION ALL
    SELECT name, start, "end", selection, revision, made_at, stem, dated_ahead FROM pruned_reports;
-- How far a schedule had got when the clock was set back.
CREATE TABLE report_rewinds (name TEXT NOT NULL, done_until INTEGER NOT NULL);
