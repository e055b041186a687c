"""The study's data: the download, datasets and snippets."""
