-- Updates person_facts for a range of arrival times: adds the facts that its events state, and deletes the others.
-- `held` is 0 for a fact from the events, and 1 for a fact in the table. A fact that is in both needs no change.
MERGE INTO clean.person_facts AS t
USING (
  SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time, min(held) AS held
  FROM (
    SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time, 0 AS held
    FROM ranked_stated_facts
    WHERE nth = 1
    UNION ALL
    SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time, 1
    FROM clean.person_facts
    WHERE received_time BETWEEN TIMESTAMP ':first_time' AND TIMESTAMP ':last_time'
  )
  GROUP BY project_id, distinct_id, kind, name, value, place, uuid, received_time
  HAVING min(held) = max(held)
) AS s
ON t.project_id = s.project_id AND t.distinct_id = s.distinct_id AND t.kind = s.kind
  AND t.name = s.name AND t.value = s.value AND t.place = s.place
  AND t.received_time BETWEEN TIMESTAMP ':first_time' AND TIMESTAMP ':last_time'
WHEN MATCHED AND s.held = 1 THEN DELETE
WHEN NOT MATCHED AND s.held = 0 THEN
  INSERT (project_id, distinct_id, kind, name, value, place, uuid, received_time)
  VALUES (s.project_id, s.distinct_id, s.kind, s.name, s.value, s.place, s.uuid, s.received_time)
