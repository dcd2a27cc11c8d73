"""Printing, progress, and the files that commands read and write."""
