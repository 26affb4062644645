-- Live events whose times were changed on arrival: the time that the sender stated, and the time that was stored.
CREATE TABLE redated (
    id INTEGER PRIMARY KEY, source TEXT NOT NULL, element TEXT NOT NULL, state TEXT, stated INTEGER NOT NULL,
    used INTEGER NOT NULL
);
