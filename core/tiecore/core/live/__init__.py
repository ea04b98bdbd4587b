"""Graphs that change: updates, their revisions, and cores that are kept current."""
