# snakemake --profile profiles/slurm
# Every rule states its threads, memory and time. Add what your site needs, for example
#   default-resources: {slurm_account: ecg, slurm_partition: short}
executor: slurm
jobs: 50
latency-wait: 60
