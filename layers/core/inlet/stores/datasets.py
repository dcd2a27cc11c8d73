"""Dataset names, which ignore case and keep their first spelling."""

from collections.abc import Callable

from cachetools import LRUCache

from inlet.stores.aws import SPARE_FOR_STORING, ConditionFailed, StoreError
from inlet.stores.items import from_item, hashed
from inlet.stores.state import StateTable

CACHE_SIZE = 2_000
MAX_LOOKUPS = 20  # for one request; each is a call that the client waits for


class Datasets:
    def __init__(self, table: StateTable) -> None:
        self._table = table
        self._spellings: LRUCache[str, str] = LRUCache(CACHE_SIZE)

    def first_spelling(self, project: str, name: str) -> str:
        return self.speller(project)(name)

    def speller(self, project: str) -> Callable[[str], str]:
        """For one request. A name that it cannot look up stays as it is spelt."""
        lookups = MAX_LOOKUPS

        def spell(name: str) -> str:
            nonlocal lookups
            pk = f"dataset#{project}#{hashed(name.casefold())}"
            spelling = self._spellings.get(pk)
            if spelling is None and lookups:
                spelling = self._look_up(pk, name)
                lookups = lookups - 1 if spelling else 0
            return spelling or name

        return spell

    def _look_up(self, pk: str, name: str) -> str | None:
        try:
            item = {"pk": pk, "sk": "-", "spelling": name}
            self._table.put(item, "attribute_not_exists(pk)", {}, SPARE_FOR_STORING)
        except ConditionFailed as failure:
            name = from_item(failure.item or {}).get("spelling", name)
        except StoreError:
            # libhoney drops a batch on a 503, and a letter's case is not worth that.
            return None
        self._spellings[pk] = name
        return name
