"""Erasing one person's data: `inlet people erase`.

A survey reads the stored files, changes nothing, and follows the person's events to their other
ids, traces and coredumps. When the user has agreed, all of these are saved in a request, as salted
hashes. Only then are files rewritten, so an interrupted run can be finished. A later pass takes
what arrived meanwhile, the tick erases from any clean tables, and the request becomes a receipt.

erasing.py         the whole run: start here
subject.py         who is being erased
request.py         the saved request, its counts and its receipt
passes.py          the passes over the files, and the order for the tick
stored_events.py   whether an event is the person's, by its protocol's `personal_data.py`
rejected_items.py  the same for a rejected item, or a binary message's frames
report.py          the words that the user is shown
"""
