"""Errors, exact numbers, argument checks and text helpers that every layer uses."""
