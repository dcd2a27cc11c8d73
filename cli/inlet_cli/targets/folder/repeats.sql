-- One row of inlet.repeats is a repeat: the position, from 1, of a line whose uuid arrived earlier.
CREATE TABLE inlet.arrivals AS
SELECT
    md5_number(uuid) AS id,
    {wanted} AS wanted,
    received_at,
    hash({typed}) AS checked  -- so that a value of the wrong type fails now, and not in mid-result
FROM {scan};

CREATE TABLE inlet.repeats AS
SELECT rowid + 1 AS place
FROM inlet.arrivals
WHERE wanted
    -- Only a first filter, so a short hash serves, and takes less memory.
    AND hash(id) IN (SELECT hash(id) FROM inlet.arrivals GROUP BY 1 HAVING count(*) > 1)
QUALIFY row_number() OVER (PARTITION BY id ORDER BY received_at, rowid) > 1;

DROP TABLE inlet.arrivals;
