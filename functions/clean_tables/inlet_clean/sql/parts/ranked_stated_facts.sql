-- Written by `make sql`, from cli/inlet_cli/sql/athena.
SELECT *, rank() OVER (
  PARTITION BY project_id, distinct_id, kind, name, CASE WHEN kind = 'sign_in' THEN value END,
    CASE WHEN ':facts_by' = 'day' THEN CAST(received_time AS date) END
  ORDER BY CASE WHEN kind = 'set' THEN place END DESC, place
) AS nth
FROM (
WITH all_rows AS (
SELECT * FROM clean.clean_events
WHERE dt BETWEEN ':first_day' AND ':last_day'
  AND received_time BETWEEN TIMESTAMP ':first_time' AND TIMESTAMP ':last_time'
), identity_rows AS (
SELECT uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, batch_index,
  properties, visitor_id,
  TRY_CAST(replace(replace(received_at, 'T', ' '), 'Z', '') AS TIMESTAMP) AS received_time
FROM (
  SELECT *,
    row_number() OVER (PARTITION BY project_id, uuid ORDER BY received_at, "timestamp", properties, visitor_id, batch_index) AS nth
  FROM (
    SELECT uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
      coalesce(CASE WHEN source IN ('segment', 'posthog')
          THEN regexp_extract(try(json_extract_scalar(context, '$.batch_index')), '[0-9]+') END, ''
      ) AS batch_index, is_personal, CASE WHEN is_personal THEN properties END AS properties, CASE
        WHEN NOT CASE WHEN starts_with(json_format(user_json), '"') THEN json_extract_scalar(user_json, '$') END IN (
          '', CASE WHEN starts_with(json_format(anonymous_json), '"')
            THEN json_extract_scalar(anonymous_json, '$') END) THEN nullif(CASE
            WHEN starts_with(json_format(anonymous_json), '"')
            THEN json_extract_scalar(anonymous_json, '$') END, '') END AS visitor_id
    FROM (
      SELECT *, event IN ('$identify', '$set', '$set_property') OR (
          source = 'posthog' AND event IN ('$create_alias', '$merge_dangerously')) OR CASE
          WHEN source IN ('posthog', 'amplitude')
          THEN regexp_like(properties, '"[$](set|set_once|unset)"') ELSE FALSE END AS is_personal,
        CASE WHEN source IN ('segment', 'mixpanel', 'amplitude')
          THEN try(json_extract(context, '$.userId')) END AS user_json, CASE
          WHEN source IN ('segment', 'mixpanel', 'amplitude')
          THEN try(json_extract(context, '$.anonymousId')) END AS anonymous_json
      FROM all_rows
      WHERE source IN ('honch.json', 'honch.wire', 'segment', 'posthog', 'mixpanel', 'amplitude')))
  WHERE is_personal OR NOT visitor_id IS NULL
)
WHERE nth = 1
), placed_history AS (
SELECT *, CASE WHEN NOT regexp_like(lower(replace(replace(distinct_id, '"', ''), '''', '')),
      '\A[\t-\r\p{Z}]*(?:\[object object\]|\(null\)|<nil>|unknown|-1|anonymous|guest|distinctid|distinct_id|id|not_authenticated|email|undefined|true|false|nan|none|null|\$posthog_cookieless|[-0]*)[\t-\r\p{Z}]*\z'
    ) THEN distinct_id END AS good_id, CASE WHEN "timestamp" BETWEEN earliest_ms AND received_ms
    THEN CAST(1000000000000000 + "timestamp" AS VARCHAR) || nanos
    ELSE CAST(1000000000000000 + received_ms AS VARCHAR) || '1000000'
  END || CAST(1000000000000000 + received_ms AS VARCHAR) || CAST(2000000000000000 + "timestamp" AS VARCHAR) || nanos || lpad(batch_index, 5, '0') || uuid AS place
FROM (
  SELECT *, coalesce(CAST(round(to_unixtime(received_time) * 1000) AS BIGINT), 0) AS received_ms,
    CAST(1000000 + coalesce(timestamp_nanos, 0) AS VARCHAR) AS nanos,
    CASE WHEN source IN ('honch.json', 'honch.wire') THEN 1577836800000 ELSE 1104537600000 END AS earliest_ms
  FROM identity_rows
)
), stated_claims AS (
SELECT project_id, user_id, event, place, uuid, received_time, is_alias, CASE WHEN NOT regexp_like(
      lower(replace(replace(named, '"', ''), '''', '')),
      '\A[\t-\r\p{Z}]*(?:\[object object\]|\(null\)|<nil>|unknown|-1|anonymous|guest|distinctid|distinct_id|id|not_authenticated|email|undefined|true|false|nan|none|null|\$posthog_cookieless|[-0]*)[\t-\r\p{Z}]*\z'
    ) THEN named END AS claimed_id
FROM (
  SELECT project_id, event, place, uuid, received_time, way IN ('alias', 'reversed') AS is_alias,
    CASE WHEN way = 'reversed' THEN alias_id ELSE good_id END AS user_id, CASE way WHEN 'call'
      THEN visitor_id WHEN 'identify'
      THEN CASE WHEN starts_with(json_format(named_json), '"') THEN json_extract_scalar(named_json, '$') END
      WHEN 'alias' THEN alias_id ELSE good_id END AS named
  FROM (
    SELECT *,
      CASE WHEN event = '$identify' THEN try(json_extract(properties, '$["$anon_distinct_id"]')) END AS named_json,
      CASE WHEN source = 'posthog' AND event IN ('$create_alias', '$merge_dangerously') THEN CASE
          WHEN regexp_like(json_format(try(json_extract(properties, '$.alias'))), '^"|^-?[0-9]+$')
          THEN try(json_extract_scalar(properties, '$.alias')) END END AS alias_id
    FROM placed_history)
  CROSS JOIN (VALUES ('call'), ('identify'), ('alias'), ('reversed')) AS ways(way)
  WHERE NOT good_id IS NULL AND CASE way WHEN 'call' THEN NOT visitor_id IS NULL WHEN 'identify'
      THEN event = '$identify'
      AND source IN ('honch.json', 'honch.wire', 'segment', 'posthog', 'mixpanel')
      AND good_id <> coalesce(try(json_extract_scalar(properties, '$["$device_id"]')), '')
      ELSE alias_id <> good_id AND NOT regexp_like(
        lower(replace(replace(alias_id, '"', ''), '''', '')),
        '\A[\t-\r\p{Z}]*(?:\[object object\]|\(null\)|<nil>|unknown|-1|anonymous|guest|distinctid|distinct_id|id|not_authenticated|email|undefined|true|false|nan|none|null|\$posthog_cookieless|[-0]*)[\t-\r\p{Z}]*\z'
      ) END
)
), settings AS (
SELECT project_id, good_id AS distinct_id, name, CASE WHEN strpos(member, '\uD') = 0 THEN member
    ELSE array_join(transform(regexp_extract_all(member, '\\uD[89AB]..\\uD[C-F]..|\\.|[^\\]+'),
        p -> CASE WHEN starts_with(p, '\uD') THEN json_extract_scalar('"' || p || '"', '$') ELSE p END
      ), '') END AS value, kind = 'once' AS once, place || ' ' || kind AS place, uuid, received_time
FROM (
  SELECT project_id, good_id, place, uuid, received_time, kind, name,
    coalesce(json_format(element_at(member_values, n)), 'null') AS member
  FROM (
    SELECT project_id, good_id, place, uuid, received_time, kind, CASE WHEN kind = 'unset'
        THEN array_distinct(transform(try(CAST(stated AS ARRAY(JSON))),
            each_json -> CASE WHEN starts_with(json_format(each_json), '"') THEN json_extract_scalar(each_json, '$') END
          )) ELSE map_keys(members) END AS names, map_values(members) AS member_values
    FROM (
      SELECT *,
        CASE WHEN kind <> 'unset' THEN try(CAST(stated AS MAP(VARCHAR, JSON))) END AS members
      FROM (
        SELECT project_id, good_id, place, uuid, received_time, kind, try(CASE kind WHEN 'flat'
              THEN json_parse(properties) WHEN 'set' THEN json_extract(properties, '$["$set"]')
              WHEN 'once' THEN json_extract(properties, '$["$set_once"]')
              ELSE json_extract(properties, '$["$unset"]') END) AS stated
        FROM placed_history
        CROSS JOIN (VALUES ('flat'), ('set'), ('once'), ('unset')) AS kinds(kind)
        WHERE NOT good_id IS NULL AND CASE WHEN kind = 'flat'
            THEN source IN ('honch.json', 'honch.wire') AND event <> '$set' WHEN source = 'posthog'
            THEN TRUE WHEN source = 'amplitude' THEN kind = 'set'
            ELSE kind <> 'unset' AND event IN ('$identify', '$set') END)))
  CROSS JOIN UNNEST(names) WITH ORDINALITY AS listed(name, n)
  WHERE NOT name IS NULL AND (kind <> 'flat' OR NOT starts_with(name, '$'))
)
)
SELECT project_id, distinct_id, kind, name, value, place, uuid, received_time
FROM (
  SELECT project_id, user_id AS distinct_id,
    CASE WHEN is_alias THEN 'alias' ELSE 'sign_in' END AS kind, coalesce(claimed_id, '') AS name,
    CASE WHEN event = '$identify' OR is_alias THEN '' ELSE 'call' END AS value, place, uuid,
    received_time
  FROM stated_claims
  UNION ALL
  SELECT project_id, distinct_id, CASE WHEN once THEN 'set_once' ELSE 'set' END, name, value, place,
    uuid, received_time
  FROM settings
)
WHERE NOT project_id IS NULL AND NOT place IS NULL
)
