-- The same on two instances that get the same feeds. It is empty in rows that were queued under format 1.
ALTER TABLE outbox ADD COLUMN dedup_key TEXT NOT NULL DEFAULT '';
