"""The keys of our codec and its settings, which a section can use without loading the codec."""

OURS, OURS_FAST = "sbe", "sbe_fast"
DEFAULT, LOSSLESS = "default", "lossless"
