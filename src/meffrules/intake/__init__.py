"""Records in: tables, FIX logs and MEFF's files."""
