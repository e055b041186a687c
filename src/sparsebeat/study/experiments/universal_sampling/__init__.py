"""Sampling at random instants."""
