-- One row is an event. `batch_index` is its position in its request, which only Segment's and
-- PostHog's rows record.
SELECT *, batch_index_in(context) AS batch_index FROM wide_events
