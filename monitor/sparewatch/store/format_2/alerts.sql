-- The fields of Durations, and then the rest of Alert, in alerts/alert.py. `missed` is JSON.
ALTER TABLE alerts ADD COLUMN trouble_since INTEGER;
ALTER TABLE alerts ADD COLUMN trouble INTEGER;
ALTER TABLE alerts ADD COLUMN outage_since INTEGER;
ALTER TABLE alerts ADD COLUMN outage INTEGER;
ALTER TABLE alerts ADD COLUMN interrupted INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alerts ADD COLUMN missed TEXT NOT NULL DEFAULT '[]';
ALTER TABLE alerts ADD COLUMN told_before_upgrade INTEGER NOT NULL DEFAULT 0;
UPDATE alerts SET told_before_upgrade = told_to != '[]', trouble_since = began,
    outage_since = iif(kind = 'down', since, NULL) WHERE closed_at IS NULL;
