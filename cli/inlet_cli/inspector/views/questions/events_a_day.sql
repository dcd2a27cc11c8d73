-- One row is a project on one day of arrival, in UTC.
SELECT substr(CAST(received_at AS varchar), 1, 10) AS day, project_id, count(*) AS events
FROM events
GROUP BY 1, 2
ORDER BY 1, 2
