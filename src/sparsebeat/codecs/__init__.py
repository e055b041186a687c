"""Codecs: each turns a signal into bytes and back."""
