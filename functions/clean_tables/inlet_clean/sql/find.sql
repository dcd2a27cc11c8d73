-- One row is a file of clean_events that an erasure must replace, with a file of person_facts that it must replace too, if any.
SELECT DISTINCT e.dt, e.path, f."$path" AS facts_path
FROM marked_rows AS e
LEFT JOIN clean.person_facts AS f
  ON f.uuid = e.uuid AND f.received_time = e.received_time
  AND (e.gone OR (f.kind = 'alias' AND e.is_alias) OR (f.kind = 'sign_in' AND f.name IN (e.named_id, e.visitor_id)))
