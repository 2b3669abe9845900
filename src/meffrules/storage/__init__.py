"""Programs, scores and monitors to and from plain data."""
