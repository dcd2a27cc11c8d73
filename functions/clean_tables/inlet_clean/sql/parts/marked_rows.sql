-- One row is an event to erase (`gone`), or another user's `$identify` or alias to edit.
-- `members` is a regular expression for the JSON members to remove from that event.
SELECT
  a.uuid, a.dt, a.received_time, a.loaded_at,
  bool_or(a.field IN ('id', 'rotating', 'property', 'trace', 'imported')) AS gone,
  -- The ids that the edited event will no longer claim. A Segment alias claims two, and may keep one.
  max(CASE WHEN a.field = 'claim' THEN json_extract_scalar(a.member, '$') END) AS named_id,
  max(CASE WHEN a.field = 'copy' AND a.name = 'anonymousId' THEN json_extract_scalar(a.member, '$') END) AS visitor_id,
  bool_or(a.field = 'alias') AS is_alias,
  '"(?:' || CASE WHEN bool_or(a.field = 'alias') THEN 'alias' ELSE '[$]anon_distinct_id' END
    || CASE WHEN bool_or(a.source = 'mixpanel') THEN '|[$]anon_id|distinct_id|[$]distinct_id_before_identity' ELSE '' END
    || CASE WHEN bool_or(a.name = 'anonymousId') THEN '|anonymousId' ELSE '' END
    || CASE WHEN bool_or(a.name = 'previousId') THEN '|previousId' ELSE '' END
    || ')"\s*:\s*(?:"[^"\\]*(?:\\.[^"\\]*)*"|-?[0-9]+)' AS members,
  min(a.path) AS path
FROM asked_values AS a
JOIN staging.marks AS m
  ON m.salt = a.salt AND m.field = a.field AND m.name = a.name AND m.digest = a.digest
WHERE m.batch = ':batch'
GROUP BY a.uuid, a.dt, a.received_time, a.loaded_at
HAVING bool_or(a.field <> 'copy')
