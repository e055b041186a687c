"""One module an experiment: data and settings in, tidy tables out."""
