-- The alert's depth when the row was queued. Two instances need it to tell "one spare left" from "no spare left",
-- which have the same event and severity. An alert is written before its notifications, in the same transaction.
ALTER TABLE outbox ADD COLUMN depth INTEGER NOT NULL DEFAULT 0;
CREATE TRIGGER outbox_depth AFTER INSERT ON outbox WHEN NEW.alert IS NOT NULL BEGIN
    UPDATE outbox SET depth = coalesce((SELECT depth FROM alerts WHERE id = NEW.alert), 0) WHERE id = NEW.id; END;
CREATE INDEX outbox_by_key ON outbox (dedup_key, notifier);
CREATE INDEX outbox_left_to_primary ON outbox (alert) WHERE state IN ('covered', 'muted');
