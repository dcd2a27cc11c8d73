AWSTemplateFormatVersion: "2010-09-09"
# A stack of its own, because emulators refuse any template that names this resource type.
Description: Inlet's saved Athena queries

Parameters:
  Database:
    Type: String
  WorkGroup:
    Type: String

Resources:
  RecentEventsQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: Recent events, repeats dropped
      Description: The last seven days, each uuid once.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        SELECT *
        FROM (
          SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth
          FROM events
          WHERE dt >= CAST(CAST(current_date - INTERVAL '7' DAY AS date) AS varchar)
        )
        WHERE nth = 1
        ORDER BY received_at DESC
        LIMIT 1000

  EventsADayQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: Events a day
      Description: By project and day of arrival, for the last 30 days.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        SELECT dt, project_id, count(DISTINCT uuid) AS events
        FROM events
        WHERE dt >= CAST(CAST(current_date - INTERVAL '30' DAY AS date) AS varchar)
        GROUP BY dt, project_id
        ORDER BY dt, project_id

  WeightedCountsQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: Counts weighted by sample rate
      Description: How often each event really happened in the last seven days.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        SELECT project_id, event, count(*) AS received, sum(sample_rate) AS estimated
        FROM (
          SELECT DISTINCT uuid, project_id, event, sample_rate
          FROM events
          WHERE dt >= CAST(CAST(current_date - INTERVAL '7' DAY AS date) AS varchar)
        )
        GROUP BY project_id, event
        ORDER BY estimated DESC

  # ---- `make sql` writes the rest, from cli/inlet_cli/sql/athena.

  PersonEventsQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: person_events
      Description: The last seven days' events, each with its person. It scans every day, since identities may be of any age.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        WITH unique_rows AS (
        SELECT * FROM (
          SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth
          FROM events
          WHERE dt >= CAST(CAST(current_date - INTERVAL '7' DAY AS date) AS varchar)
        )
        WHERE nth = 1
        ), wide_events AS (
        -- One row is an event, with its times as SQL timestamps, and Honch's device and session properties
        -- as columns.
        SELECT v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
          dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city, dt, CASE
            WHEN "timestamp" BETWEEN -62135596800000 AND 253402300799999 THEN date_add('MILLISECOND',
              CAST("timestamp" % 86400000 AS BIGINT), date_add('DAY', CAST((
                  "timestamp" - "timestamp" % 86400000) / 86400000 AS BIGINT),
                CAST('1970-01-01 00:00:00.000' AS TIMESTAMP(3)))) END AS event_time,
          TRY_CAST(replace(replace(received_at, 'T', ' '), 'Z', '') AS TIMESTAMP) AS received_time,
          try(json_extract_scalar(honch, '$["$device_id"]')) AS device_id,
          try(json_extract_scalar(honch, '$["$device_model"]')) AS device_model,
          try(json_extract_scalar(honch, '$["$firmware_version"]')) AS firmware_version,
          try(json_extract_scalar(honch, '$["$session_id"]')) AS session_id
        FROM (
          SELECT *, CASE WHEN source IN ('honch.json', 'honch.wire') THEN properties END AS honch
          FROM unique_rows
        )
        ), indexed_events AS (
        -- One row is an event. `batch_index` is its position in its request, which only Segment's and
        -- PostHog's rows record.
        SELECT *, coalesce(CASE WHEN source IN ('segment', 'posthog')
              THEN regexp_extract(try(json_extract_scalar(context, '$.batch_index')), '[0-9]+') END, ''
          ) AS batch_index
        FROM wide_events
        ), placed_events AS (
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
          FROM indexed_events
        )
        ), all_rows AS (
        SELECT * FROM events
        ), identity_rows AS (
        -- One row is an event that may link ids or set a person's properties. Repeats are dropped.
        -- `visitor_id` is the `anonymousId` in a context that also has a different `userId`.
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
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
        -- One row is a way in which an event claims an id. A `$identify` and a call with both ids are
        -- sign-ins, which may claim no id. One of PostHog's aliases gives two rows: each id claims the other.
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
        ), sign_ins AS (
        -- One row is a sign-in, with the anonymous id that it claims, if any. Or it is an alias's claim,
        -- which holds only if a sign-in has made a user of the id that claims.
        SELECT project_id, user_id, place, claimed_id
        FROM (
          SELECT project_id, user_id, place, claimed_id,
            bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
          FROM stated_claims
        )
        WHERE is_user
        ), owned_ids AS (
        -- One row is an id that belongs to a user: their own, or an anonymous id that they claimed first.
        -- `is_shared` marks an anonymous id that two or more users have claimed, such as a shared device.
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
        ), person_ids AS (
        -- One row is an id that belongs to a user, with that user's id as `person_id`.
        SELECT project_id, distinct_id, person_id
        FROM owned_ids
        ), person_events AS (
        -- One row is an event, with the person that it belongs to. An event with a bad id has no person.
        SELECT e.v, e.uuid, e.project_id, e.source, e.event, e.distinct_id, e."timestamp",
          e.timestamp_nanos, e.received_at, e.dataset, e.sample_rate, e.properties, e.context, e.flags,
          e.ip, e.geo_country, e.geo_city, e.dt, coalesce(i.person_id, e.good_id) AS person_id,
          e.event_time, e.received_time
        FROM placed_events AS e
        LEFT JOIN person_ids AS i ON i.project_id = e.project_id AND i.distinct_id = e.distinct_id
        )
        SELECT * FROM person_events LIMIT 1000

  PersonIdsQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: person_ids
      Description: Each id that belongs to a user. It scans every day, since identities may be of any age.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        WITH all_rows AS (
        SELECT * FROM events
        ), identity_rows AS (
        -- One row is an event that may link ids or set a person's properties. Repeats are dropped.
        -- `visitor_id` is the `anonymousId` in a context that also has a different `userId`.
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
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
        -- One row is a way in which an event claims an id. A `$identify` and a call with both ids are
        -- sign-ins, which may claim no id. One of PostHog's aliases gives two rows: each id claims the other.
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
        ), sign_ins AS (
        -- One row is a sign-in, with the anonymous id that it claims, if any. Or it is an alias's claim,
        -- which holds only if a sign-in has made a user of the id that claims.
        SELECT project_id, user_id, place, claimed_id
        FROM (
          SELECT project_id, user_id, place, claimed_id,
            bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
          FROM stated_claims
        )
        WHERE is_user
        ), owned_ids AS (
        -- One row is an id that belongs to a user: their own, or an anonymous id that they claimed first.
        -- `is_shared` marks an anonymous id that two or more users have claimed, such as a shared device.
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
        ), person_ids AS (
        -- One row is an id that belongs to a user, with that user's id as `person_id`.
        SELECT project_id, distinct_id, person_id
        FROM owned_ids
        )
        SELECT * FROM person_ids LIMIT 1000

  PeopleQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: people
      Description: Each person's properties. It scans every day, since identities may be of any age.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        WITH all_rows AS (
        SELECT * FROM events
        ), identity_rows AS (
        -- One row is an event that may link ids or set a person's properties. Repeats are dropped.
        -- `visitor_id` is the `anonymousId` in a context that also has a different `userId`.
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
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
        ), settings AS (
        -- One row is a property that an event sets on a person, with its value as JSON text. Within one
        -- event, a plain (flat) property sorts before a member of `$set`, and that before a name in `$unset`.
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
        ), stated_claims AS (
        -- One row is a way in which an event claims an id. A `$identify` and a call with both ids are
        -- sign-ins, which may claim no id. One of PostHog's aliases gives two rows: each id claims the other.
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
        ), sign_ins AS (
        -- One row is a sign-in, with the anonymous id that it claims, if any. Or it is an alias's claim,
        -- which holds only if a sign-in has made a user of the id that claims.
        SELECT project_id, user_id, place, claimed_id
        FROM (
          SELECT project_id, user_id, place, claimed_id,
            bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
          FROM stated_claims
        )
        WHERE is_user
        ), owned_ids AS (
        -- One row is an id that belongs to a user: their own, or an anonymous id that they claimed first.
        -- `is_shared` marks an anonymous id that two or more users have claimed, such as a shared device.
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
        ), people AS (
        -- One row is a user, or an anonymous person who has a property, with their properties as JSON. A
        -- property has the value that was set last. If only `$set_once` has set it, it has the first value.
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
        )
        SELECT * FROM people LIMIT 1000

  DevicesQuery:
    Type: AWS::Athena::NamedQuery
    Properties:
      Name: devices
      Description: The Honch devices heard from in the last seven days. It scans every day, since identities may be of any age.
      Database: !Ref Database
      WorkGroup: !Ref WorkGroup
      QueryString: |
        WITH unique_rows AS (
        SELECT * FROM (
          SELECT *, row_number() OVER (PARTITION BY uuid ORDER BY received_at) AS nth
          FROM events
          WHERE dt >= CAST(CAST(current_date - INTERVAL '7' DAY AS date) AS varchar)
        )
        WHERE nth = 1
        ), wide_events AS (
        -- One row is an event, with its times as SQL timestamps, and Honch's device and session properties
        -- as columns.
        SELECT v, uuid, project_id, source, event, distinct_id, "timestamp", timestamp_nanos, received_at,
          dataset, sample_rate, properties, context, flags, ip, geo_country, geo_city, dt, CASE
            WHEN "timestamp" BETWEEN -62135596800000 AND 253402300799999 THEN date_add('MILLISECOND',
              CAST("timestamp" % 86400000 AS BIGINT), date_add('DAY', CAST((
                  "timestamp" - "timestamp" % 86400000) / 86400000 AS BIGINT),
                CAST('1970-01-01 00:00:00.000' AS TIMESTAMP(3)))) END AS event_time,
          TRY_CAST(replace(replace(received_at, 'T', ' '), 'Z', '') AS TIMESTAMP) AS received_time,
          try(json_extract_scalar(honch, '$["$device_id"]')) AS device_id,
          try(json_extract_scalar(honch, '$["$device_model"]')) AS device_model,
          try(json_extract_scalar(honch, '$["$firmware_version"]')) AS firmware_version,
          try(json_extract_scalar(honch, '$["$session_id"]')) AS session_id
        FROM (
          SELECT *, CASE WHEN source IN ('honch.json', 'honch.wire') THEN properties END AS honch
          FROM unique_rows
        )
        ), indexed_events AS (
        -- One row is an event. `batch_index` is its position in its request, which only Segment's and
        -- PostHog's rows record.
        SELECT *, coalesce(CASE WHEN source IN ('segment', 'posthog')
              THEN regexp_extract(try(json_extract_scalar(context, '$.batch_index')), '[0-9]+') END, ''
          ) AS batch_index
        FROM wide_events
        ), placed_events AS (
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
          FROM indexed_events
        )
        ), all_rows AS (
        SELECT * FROM events
        ), identity_rows AS (
        -- One row is an event that may link ids or set a person's properties. Repeats are dropped.
        -- `visitor_id` is the `anonymousId` in a context that also has a different `userId`.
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
        -- One row is an event, with `good_id` (its id, or null for a bad id) and `place` (text that sorts
        -- events by time). The time is the client's, unless that is after the event's arrival or comes from
        -- an unset clock: then it is the arrival. A clock counts as unset before 2020 for Honch's devices,
        -- and before 2005 for the rest, who may be sending their history.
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
        -- One row is a way in which an event claims an id. A `$identify` and a call with both ids are
        -- sign-ins, which may claim no id. One of PostHog's aliases gives two rows: each id claims the other.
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
        ), sign_ins AS (
        -- One row is a sign-in, with the anonymous id that it claims, if any. Or it is an alias's claim,
        -- which holds only if a sign-in has made a user of the id that claims.
        SELECT project_id, user_id, place, claimed_id
        FROM (
          SELECT project_id, user_id, place, claimed_id,
            bool_or(NOT is_alias) OVER (PARTITION BY project_id, user_id) AS is_user
          FROM stated_claims
        )
        WHERE is_user
        ), owned_ids AS (
        -- One row is an id that belongs to a user: their own, or an anonymous id that they claimed first.
        -- `is_shared` marks an anonymous id that two or more users have claimed, such as a shared device.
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
        ), person_ids AS (
        -- One row is an id that belongs to a user, with that user's id as `person_id`.
        SELECT project_id, distinct_id, person_id
        FROM owned_ids
        ), devices AS (
        -- One row is a Honch device, as its latest event describes it.
        SELECT d.project_id, d.device_id, nullif(d.device_model, '') AS device_model,
          nullif(d.firmware_version, '') AS firmware_version,
          coalesce(i.person_id, nullif(d.good_id, '')) AS person_id, d.first_seen, d.last_seen, d.events
        FROM (
          SELECT project_id, device_id, max_by(coalesce(device_model, ''), place) AS device_model,
            max_by(coalesce(firmware_version, ''), place) AS firmware_version,
            max_by(coalesce(good_id, ''), place) AS good_id, min(received_time) AS first_seen,
            max(received_time) AS last_seen, count(*) AS events
          FROM placed_events
          WHERE NOT device_id IS NULL
          GROUP BY project_id, device_id
        ) AS d
        LEFT JOIN person_ids AS i ON i.project_id = d.project_id AND i.distinct_id = d.good_id
        )
        SELECT * FROM devices LIMIT 1000
