-- One row is an event, with its place in its request where Segment's rows record that.
SELECT *, batch_index_in(context) AS batch_index FROM wide_events
