"""Which decoder recovers best."""
