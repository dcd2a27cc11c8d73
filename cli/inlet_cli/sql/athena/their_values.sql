-- One row is a person's property whose value, in lower case, is being looked up.
SELECT person_id, name, member
FROM (
  SELECT person_id, name, lower(json_extract_scalar(member_values[n], '$')) AS member
  FROM (
    SELECT person_id, map_keys(members) AS names, map_values(members) AS member_values
    FROM (SELECT person_id, TRY(CAST(json_parse(properties) AS map(varchar, json))) AS members FROM people)
  )
  CROSS JOIN UNNEST(names) WITH ORDINALITY AS listed (name, n)
)
WHERE is_asked(member)
