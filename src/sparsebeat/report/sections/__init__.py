"""One module an experiment: its tables in, a section of the report out."""
