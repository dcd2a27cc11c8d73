"""A project's own decisions about what is stored. Like the protocols, this makes no call to AWS.

policy.py      all that one project has decided: start here
screening.py   one request's events, through every stage
matching.py    which events a rule is for
plan.py        judging an event by the tracking plan
scrubbing.py   remove, hash and mask, in an event
kept.py        the same, in a rejected item
fields.py      which values a field's name picks
ids.py         the fields that no rule changes
finders.py     cards, emails, secrets and addresses in text
hashes.py      the keyed hashes of values, and of suppressed ids
"""
