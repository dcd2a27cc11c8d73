"""Where forwarding keeps things, and how long an erasure must allow for it."""

ROOT = "forwarding/"
DESTINATIONS = f"{ROOT}destinations.json"  # only commands write this
PROGRESS = f"{ROOT}progress/"  # and only the holder of a destination's lease writes here

# A round starts within FRESH_MS of its look for erasures, and connects in time or not at all.
# Every erasure waits longer than the two together, between saving its request and being done.
FRESH_MS, CONNECT_SECONDS = 5_000, 4
