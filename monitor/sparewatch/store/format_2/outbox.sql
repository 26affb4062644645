-- The same on two instances that get the same feeds. It is empty in rows that were queued under format 1.
ALTER TABLE outbox ADD COLUMN dedup_key TEXT NOT NULL DEFAULT '';
-- The recipients that need no further attempt, as a sorted JSON list.
ALTER TABLE outbox ADD COLUMN done_for TEXT NOT NULL DEFAULT '[]';
-- What will never be delivered, in sentences. It becomes the error of the finished row.
ALTER TABLE outbox ADD COLUMN shortfall TEXT NOT NULL DEFAULT '';
-- When the first recipient got it.
ALTER TABLE outbox ADD COLUMN reached_at INTEGER;
UPDATE outbox SET reached_at = done_at WHERE state = 'sent';
CREATE INDEX outbox_by_reaching ON outbox (notifier, reached_at);
