"""Tests of the clean tables that `make test` runs on a stand-in. Here the engine is Trino."""

from functools import partial

import pytest

from tests.clean import test_commands, test_erasing, test_importing, test_upgrade
from tests.clean.world import World
from tests.imports.conftest import working_folder as working_folder
from tests.trino.engine import TrinoLake

smoke, as_released = test_commands.smoke, test_upgrade.as_released

test_smoke = test_commands.test_smoke_follows_its_marker_into_them
test_erasing_a_person = test_erasing.test_nothing_of_hers_is_left_in_any_file
test_erasing_by_a_property = test_erasing.test_a_property_picks_the_same_rows_as_in_the_raw_files
test_mending_an_alias = test_erasing.test_a_mended_alias_keeps_its_other_claim_and_the_erasure_ends
test_erasing_aliases = test_importing.test_an_erasure_reaches_aliases_and_imported_sign_ins
test_undoing_an_import = (
    test_importing.test_an_undo_reaches_the_tables_and_brings_back_the_facts_that_it_had_beaten
)
test_rebuilding_facts = test_upgrade.test_the_facts_are_worked_out_again_and_only_once


def test_erasing_traces_whose_raw_files_are_gone(site):
    test_erasing.test_the_rest_of_her_traces_goes_too(site, has_raw_files=False)


@pytest.fixture
def site(clean_site):
    return clean_site


@pytest.fixture
def new_world(trino):
    return World(engine=partial(TrinoLake, trino))
