"""What does each column and word mean? All guessing is here, and every header's spelling."""
