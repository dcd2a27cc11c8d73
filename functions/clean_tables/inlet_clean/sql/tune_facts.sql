-- Sets a threshold that a table made by an earlier version lacks. create_clean_events.sql says why.
ALTER TABLE clean.person_facts SET TBLPROPERTIES ('optimize_rewrite_data_file_threshold' = '1')
