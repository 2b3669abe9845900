"""Pages out: a month as self-contained HTML."""
