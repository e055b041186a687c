"""What the Snakemake rules need from Python."""
