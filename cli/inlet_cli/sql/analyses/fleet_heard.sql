-- One row is a device in one group, if it is asked about.
SELECT * FROM earlier WHERE is_wanted AND heard_ms < ':heard_before'
