"""Rejected data: why it was rejected, and sending it again."""
