"""QRS-subtracted sensing."""
