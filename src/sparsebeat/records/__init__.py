"""Recordings: reading, writing, downloading and cutting them."""
