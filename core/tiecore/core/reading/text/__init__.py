"""Delimited text: its dialect, and its rows."""
