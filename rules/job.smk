# How a job runs. The other rules inherit this, and `params.task` names its function in jobs.py.

from threading import Lock

if config["one_process"]:
    ONE_AT_A_TIME = Lock()

    rule job:
        """Run in Snakemake's own process, one job at a time, and so import each library once."""
        run:
            from sparsebeat.study.workflow.jobs import Job, run

            with ONE_AT_A_TIME:
                run(Job.of(input, output, params, wildcards, log, config))

else:

    rule job:
        """Run in a process of its own, on one thread."""
        log:
            f"{LOGS}/job.log",
        conda:
            ENVIRONMENT
        threads: 1
        script:
            "../scripts/job.py"
