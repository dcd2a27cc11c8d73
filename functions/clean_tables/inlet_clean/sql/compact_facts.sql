-- Merges small files, and rewrites each file that has a deleted row.
OPTIMIZE clean.person_facts REWRITE DATA USING BIN_PACK
