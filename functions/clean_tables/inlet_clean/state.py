"""All that the tick remembers between runs. It is one object in S3, which only the tick writes.

The names of fields and steps are stored, so renaming one would break a running stack.
"""

from typing import Literal

from pydantic import BaseModel

from inlet_clean.days import DAY, HOUR
from inlet_clean.ledger import Ledger
from inlet_clean.settings import SqlName

Kind = Literal["setup", "load", "upkeep", "purge"]
_UPKEEP_PATIENCE, _ERASURE_PATIENCE = 6 * HOUR, 3 * DAY


class Step(BaseModel):
    do: str  # the name of a file in sql/, or of a task in `Tick._tasks`
    first_ms: int = 0  # with last_ms, the range of arrival times that the step covers
    last_ms: int = 0
    key: str = ""  # for `check`: the list of replaced files to look for
    is_control: bool = False  # run on no files, to tell a bad file from an outage


class Statement(BaseModel):
    """Saved before it starts. Any tick that sends Athena this token then gets the same query."""

    sql: str
    token: str
    stamp: int
    query_id: str | None = None


class Job(BaseModel):
    kind: Kind
    stamp: int  # when the job started; also names its folder under staging/
    steps: list[Step]  # the steps still to run
    statement: Statement | None = None  # the first step's, once it is recorded
    failures: int = 0  # of the first step
    reruns: int = 0  # of the first step, when Athena asks for OPTIMIZE or VACUUM to be run again
    commits: int = 0  # no-op updates made so that Iceberg merges manifests
    has_swept: bool = True  # False if the sweep was skipped
    problem: str | None = None
    keys: list[str] = []  # a load's raw files, or the orders of an upkeep or a purge
    reaches_ms: int = 0  # what `Ledger.watermark_ms` becomes when this load is done
    until_ms: int | None = None  # what `State.loaded_until_ms` becomes then
    is_last: bool = False  # whether this load takes the last of the waiting files
    is_retrial: bool = False  # whether this load retries a file that was set aside
    is_announced: bool = False  # whether this load's files were found by their announcements


class SetAside(BaseModel):
    since_ms: int
    tried_ms: int
    reason: str  # never Athena's own message, which may quote the file
    etag: str | None = None


class Problem(BaseModel):
    text: str
    since_ms: int
    retry_ms: int


class Erasure(BaseModel):
    taken_ms: int  # when the tick first saw the order
    retry_ms: int = 0  # when to try again, if the order could not be read
    erased_ms: int | None = None  # when the rows were gone from the newest snapshot
    check_ms: int | None = None  # when the older snapshots will have expired


class State(BaseModel):
    v: Literal[1] = 1
    database: SqlName
    stamp: int = 0  # a time that never repeats or goes back
    ticked_ms: int = 0
    definitions: str = ""  # a hash of the statements that made the tables, views and facts
    job: Job | None = None

    ledger: Ledger = Ledger()
    loaded_until_ms: int | None = None  # every file from before then is loaded or set aside
    has_history: bool = False  # whether the first load has caught up
    suspects: int = 0  # a bad file is somewhere among this many of the next files
    set_aside: dict[str, SetAside] = {}
    has_loaded_since: bool = True  # whether a file has loaded since one was last set aside

    upkeep_day: str = ""  # the day of the last upkeep; empty makes one due at once
    unswept: set[str] = set()  # days with new rows, which the sweep has yet to search for repeats
    changed: set[str] = set()  # days whose facts must be updated, and whose files compacted
    facts_by_day: bool = True  # whether person_facts still has each day's own winning facts
    needs_all_facts: bool = False  # rebuild them: the rules changed, or a winning fact was erased
    purge_ms: list[int] = []  # when VACUUM is due
    manifests_due: bool = False  # the check of the manifests was skipped, and is still owed
    erasures: dict[str, Erasure] = {}  # by the name of the order
    replaced: dict[
        str, int
    ] = {}  # keys of lists of files that must leave S3, and when each was made
    problems: dict[Kind, Problem] = {}  # what went wrong in the last job of each kind

    def next_stamp(self, now: int) -> int:
        self.stamp = max(now, self.stamp + 1)
        return self.stamp

    def is_overdue(self, now: int) -> bool:
        failing = (each.since_ms for kind, each in self.problems.items() if kind != "load")
        return now - min(failing, default=now) > _UPKEEP_PATIENCE or any(
            now - e.taken_ms > _ERASURE_PATIENCE for e in self.erasures.values()
        )
