-- One row is a `$crash` event whose crash id is being looked up.
SELECT project_id, uuid, received_at, properties
FROM unique_rows
WHERE event = '$crash' AND is_asked(TRY(json_extract_scalar(properties, '$.crash_id')))
