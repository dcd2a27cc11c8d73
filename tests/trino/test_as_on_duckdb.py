"""Tests that `make test` runs on DuckDB. Here their stack's queries go to Trino."""

from tests.people import (
    test_erasing,
    test_erasing_traces,
    test_local_days,
    test_looking_up,
    test_model,
    test_queries,
    test_rules,
)

test_model_tables = test_model.test_the_tables_are_what_the_model_says
test_real_requests = test_rules.test_real_requests_keep_their_order_and_every_value
test_one_batch = test_rules.test_the_last_of_one_segment_batch_wins
test_bad_ids = test_rules.test_the_command_and_the_sql_agree_on_bad_ids
test_times = test_rules.test_times_are_real_and_exact
test_columns = test_queries.test_the_tables_have_their_columns_and_events_has_no_more
test_own_names = test_queries.test_its_own_names_do_not_reach_into_ours
test_cookbook_people = test_queries.test_the_cookbook_follows_people_across_their_ids
test_cookbook_lateness = test_queries.test_the_cookbook_counts_late_events
test_cookbook_days = test_local_days.test_the_cookbook_counts_by_local_day
test_person_page = test_looking_up.test_a_persons_page_has_one_timeline_across_their_ids
test_erasing_a_person = test_erasing.test_nothing_of_hers_is_left_and_nothing_else_changes
test_erasing_her_traces = test_erasing_traces.test_her_traces_go_whole_and_no_others
