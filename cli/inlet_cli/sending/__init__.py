"""Sending requests to Inlet: the HTTP client, and a sample of each format."""
