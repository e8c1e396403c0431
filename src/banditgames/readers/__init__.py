"""Readers of the files that users keep their games and data in."""
