"""Answers without SQL: trends, funnels, retention, the fleet and traces."""
