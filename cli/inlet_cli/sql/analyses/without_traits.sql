-- One row is an event. A group's `label` is a `v` and its value, or is empty if that is missing.
SELECT *, own_wanted AS is_wanted, coalesce('v' || own_label, '') AS label, own_measured AS measured
FROM earlier
