-- Deletes the facts that can no longer win, so that the table grows with the number of people, and not of events.
MERGE INTO clean.person_facts AS t
USING (SELECT DISTINCT project_id, distinct_id, kind, name, place FROM ranked_held_facts WHERE nth > 1) AS s
ON t.project_id = s.project_id AND t.distinct_id = s.distinct_id AND t.kind = s.kind
  AND t.name = s.name AND t.place = s.place
WHEN MATCHED THEN DELETE
