"""What every simulated client has."""

from collections import defaultdict
from itertools import count

from tests.support.rules import CARD

PRIVATE = {"note": f"paid with {CARD}"}  # which one project's rules mask


class Ledger:
    """What the clients believe."""

    def __init__(self):
        self.numbers = count()
        self.acknowledged = defaultdict(set)  # names, by format
        self.counted_once, self.invalid, self.kept = set(), set(), set()
        self.coredumps, self.wrongly_refused = [], []


class Sender:
    def __init__(self, rng, clock, ledger, key):
        self.rng, self.clock, self.ledger, self.key = rng, clock, ledger, key

    def names(self, most=40):
        return [f"event-{next(self.ledger.numbers)}" for _ in range(self.rng.randint(1, most))]

    def until_settled(self, request, tries=None, retried=(429,)):
        """The first reply that this client would not retry, or None if it gave up."""
        for attempt in count(1):
            answer = yield request
            if answer and answer.status < 500 and answer.status not in retried:
                return answer
            if attempt == tries:
                return None

    def expect(self, answer, *statuses):
        if answer and answer.status not in statuses:
            self.ledger.wrongly_refused.append((answer.status, answer.text))
        return answer and answer.status in statuses
