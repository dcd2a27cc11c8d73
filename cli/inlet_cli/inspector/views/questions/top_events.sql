-- One row is an event name, with how many events have it.
SELECT event, count(*) AS events
FROM events
GROUP BY 1
ORDER BY 2 DESC, 1
LIMIT 20
