"""One stack for a whole table of inputs. A first request costs ten times what later ones do."""

import shutil

from tests.support import otlp
from tests.support.requests import KEY, honeycomb
from tests.support.stack import Stack


class WarmStack(Stack):
    """It knows the key and the usual datasets, and has stored nothing.

    It is handed on only if the last test changed no more than its files, so order does not matter.
    """

    _kept = None

    @classmethod
    def take(cls, new_folder):
        if cls._kept is None or cls._kept._state() != cls._kept._warmed:
            cls._kept = cls(new_folder())
        cls._kept._empty()
        return cls._kept

    @classmethod
    def forget(cls):
        cls._kept = None

    def __init__(self, path):
        super().__init__(path)
        self.add_project("test", KEY)
        for request in (honeycomb(), otlp.traces(), otlp.logs({})):
            assert self.send(request).status == 200
        self._warmed = self._state()

    def _state(self):
        stored = [self.database.items(table) for table in ("KeysTable", "StateTable")]
        return stored, self.database.objects(), self.clock.now(), self.intercept

    def _empty(self):
        for kind in ("events", "rejected"):
            shutil.rmtree(self.path / kind, ignore_errors=True)
        self.calls.clear()
        self.log.seek(0), self.log.truncate()
