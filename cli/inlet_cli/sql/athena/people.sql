-- One row is a user, or an anonymous person who has a property, with their properties as JSON. A
-- property has the value that was set last. If only `$set_once` has set it, it has the first value.
SELECT project_id, person_id, with_plain_emoji(members) AS properties
FROM (
  SELECT
    project_id,
    person_id,
    coalesce(json_format(CAST(map(
      array_agg(name ORDER BY name) FILTER (WHERE name IS NOT NULL),
      array_agg(json_parse(value) ORDER BY name) FILTER (WHERE name IS NOT NULL)
    ) AS json)), '{}') AS members
  FROM (
    SELECT
      coalesce(i.project_id, s.project_id) AS project_id,
      coalesce(i.person_id, s.distinct_id) AS person_id,
      s.name,  -- null for a user's id that has set nothing
      coalesce(max_by(s.value, s.place) FILTER (WHERE NOT s.once), min_by(s.value, s.place)) AS value
    FROM settings AS s
    FULL JOIN owned_ids AS i ON i.project_id = s.project_id AND i.distinct_id = s.distinct_id
    -- Nothing says which of a shared device's visitors set a property on it.
    WHERE NOT coalesce(i.is_shared, false)
    GROUP BY 1, 2, 3
  )
  GROUP BY project_id, person_id
)
