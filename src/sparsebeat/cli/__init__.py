"""The `sparsebeat` command."""
