# Fetch or find a dataset's records, check their hashes, and list them in a manifest.
#
# The files in resources/ are no outputs: Snakemake would delete them when a job fails,
# and datasets share them.
use rule job as dataset with:
    input:
        code=sources("study.data.gathering"),
    output:
        manifest("{dataset}"),
    log:
        f"{LOGS}/dataset/{{dataset}}.log",
    benchmark:
        f"{BENCHMARKS}/dataset/{{dataset}}.tsv"
    resources:
        mem_mb=2000,
        runtime=720,
    params:
        task="gather_dataset",
        spec=dataset_spec,
        recordings=own_recordings,
        # Only a partial mirror decides which records there are. Others give the same bytes.
        partial_mirror=config["partial"] and [config["mirror"]],
