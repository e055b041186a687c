# Snakemake reads this by itself. Jobs that a killed run left unfinished simply run again.
rerun-incomplete: true
# Snakemake's scheduler wakes once a timespan for each job that has ended. At the default of one
# second, that takes a large share of a core in a long run. A run may end up to a timespan later.
max-jobs-per-timespan: 400/4s
# The default scheduler starts a solver for integer programs each time that a job ends.
scheduler: greedy
