"""Where large coefficients lie."""
