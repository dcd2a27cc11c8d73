-- One row is a person whose named property is a value being looked up.
SELECT person_id, properties
FROM (
  SELECT
    person_id,
    properties,
    -- Read through a map, since a name may have characters that a JSON path cannot.
    element_at(TRY(CAST(json_parse(properties) AS map(varchar, json))), ':name') AS member
  FROM people
)
WHERE is_asked(json_extract_scalar(member, '$'))
