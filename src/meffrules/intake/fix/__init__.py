"""FIX logs and connections."""
