-- One row is as before, and every group is shown.
SELECT *, label AS shown, 1 AS standing FROM earlier
