"""Sends stored events on to each project's destinations, at least once.

Start reading at `delivery.py`. docs/design/forwarding.md explains the design.

Programs may rely only on the names that docs/reference/python.md offers.
"""
