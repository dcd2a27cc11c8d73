-- Merges small files, and rewrites each file that has a deleted row.
OPTIMIZE clean.clean_events REWRITE DATA USING BIN_PACK WHERE dt BETWEEN ':first_day' AND ':last_day'
