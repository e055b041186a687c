# Snakemake reads this by itself. Jobs that a killed run left unfinished simply run again.
rerun-incomplete: true
# The default scheduler starts a solver for integer programs each time that a job ends.
scheduler: greedy
