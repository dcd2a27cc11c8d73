"""Inlet's shared layer: everything that the Lambda functions run.

Programs may rely only on the names that docs/reference/python.md offers.
"""
