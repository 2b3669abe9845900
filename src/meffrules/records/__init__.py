"""Tables in, and programs and scores to and from plain data."""
