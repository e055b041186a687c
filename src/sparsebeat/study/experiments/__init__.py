"""One folder an experiment: data and settings in, tidy tables out."""
