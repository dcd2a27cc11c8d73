-- Written by `make sql`, from cli/inlet_cli/sql/athena.
CREATE OR REPLACE VIEW clean.people AS
WITH settings AS (
SELECT project_id, distinct_id, name, value, kind = 'set_once' AS once, place FROM clean.person_facts WHERE kind IN ('set', 'set_once')
), stated_claims AS (
SELECT project_id, distinct_id AS user_id, place, nullif(name, '') AS claimed_id, kind = 'alias' AS is_alias FROM clean.person_facts WHERE kind IN ('sign_in', 'alias')
), sign_ins AS (
SELECT project_id, user_id, place, claimed_id
FROM (
  SELECT project_id, user_id, place, claimed_id,
    bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
  FROM stated_claims
)
WHERE is_user
), owned_ids AS (
SELECT project_id, distinct_id, min_by(user_id, precedence) AS person_id,
  min(precedence) <> '' AND min(user_id) <> max(user_id) AS is_shared
FROM (
  SELECT project_id, user_id, CASE WHEN own THEN user_id ELSE claimed_id END AS distinct_id,
    CASE WHEN own THEN '' ELSE place END AS precedence
  FROM sign_ins
  CROSS JOIN (VALUES (TRUE), (FALSE)) AS sides(own)
)
WHERE NOT distinct_id IS NULL
GROUP BY project_id, distinct_id
)
SELECT project_id, person_id, CASE WHEN strpos(members, '\uD') = 0 THEN members ELSE array_join(
      transform(regexp_extract_all(members, '\\uD[89AB]..\\uD[C-F]..|\\.|[^\\]+'),
        p -> CASE WHEN starts_with(p, '\uD') THEN json_extract_scalar('"' || p || '"', '$') ELSE p END
      ), '') END AS properties
FROM (
  SELECT project_id, person_id, coalesce(json_format(CAST(map(
          array_agg(name ORDER BY name) FILTER(WHERE NOT name IS NULL),
          array_agg(json_parse(value) ORDER BY name) FILTER(WHERE NOT name IS NULL)) AS JSON)), '{}'
    ) AS members
  FROM (
    SELECT coalesce(i.project_id, s.project_id) AS project_id,
      coalesce(i.person_id, s.distinct_id) AS person_id, s.name,
      coalesce(max_by(s.value, s.place) FILTER(WHERE NOT s.once), min_by(s.value, s.place)) AS value
    FROM settings AS s
    FULL JOIN owned_ids AS i ON i.project_id = s.project_id AND i.distinct_id = s.distinct_id
    WHERE NOT coalesce(i.is_shared, FALSE)
    GROUP BY 1, 2, 3)
  GROUP BY project_id, person_id
)
