# Snakemake reads this by itself. Jobs that a killed run left unfinished simply run again.
rerun-incomplete: true
