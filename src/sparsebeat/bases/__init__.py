"""Bases and dictionaries in which an ECG is sparse."""
