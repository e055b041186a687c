"""A second decoder, which follows docs/file-format.md line by line in plain Python."""
