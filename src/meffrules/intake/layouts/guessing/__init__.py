"""Proposing a layout for a table that was given none, and doubting it."""
