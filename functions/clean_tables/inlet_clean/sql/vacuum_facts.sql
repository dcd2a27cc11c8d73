-- Drops the snapshots that are over a day old, and deletes the files that only they used.
VACUUM clean.person_facts
