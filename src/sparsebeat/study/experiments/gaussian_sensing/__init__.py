"""Sensing with Gaussian matrices."""
