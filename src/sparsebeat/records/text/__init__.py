"""The reader of text exports, one module a stage."""
