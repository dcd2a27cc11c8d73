-- One row is a line of the batch's files. A line that is not a JSON object, even a blank one, fails the query.
SELECT *, substr(received_at, 1, 10) AS dt FROM staging.events WHERE batch = ':batch'
