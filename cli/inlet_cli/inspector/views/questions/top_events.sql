-- One row is an event's name.
SELECT event, count(*) AS events
FROM events
GROUP BY 1
ORDER BY 2 DESC, 1
LIMIT 20
