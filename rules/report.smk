# Draw one experiment's figures and tables, and judge its claims.
use rule job as section with:
    input:
        tables=f"{RESULTS}/{{experiment}}/tables",
        datasets=experiment_manifests,
        claims=f"{ROOT}/config/claims/{{experiment}}.yaml",
        tolerances=f"{ROOT}/config/claims/tolerances.yaml",
        schema=f"{ROOT}/config/schema/{{experiment}}.yaml",
        code=section_sources,
    output:
        report(
            directory(f"{RESULTS}/{{experiment}}/section"),
            patterns=["figures/{name}.png", "tables/{name}.csv"],
            caption="../reports/templates/section.rst",
            category="{experiment}",
        ),
    log:
        f"{LOGS}/{{experiment}}/section.log",
    benchmark:
        f"{BENCHMARKS}/{{experiment}}/section.tsv"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        task="draw_section",
        settings=experiment_settings,
        seed=config["seed"],
        limits=fidelity_limits,


# Assemble the sections into one self-contained page, with its tables beside it.
use rule job as page with:
    input:
        sections=expand(f"{RESULTS}/{{experiment}}/section", experiment=config["experiments"]),
        papers=f"{ROOT}/config/claims/papers.yaml",
        tolerances=f"{ROOT}/config/claims/tolerances.yaml",
        templates=sorted(map(str, ROOT.glob("reports/templates/page*"))),
        code=sources("study.report.page"),
    output:
        page=report(
            f"{REPORTS}/index.html", caption="../reports/templates/workflow.rst", category="report"
        ),
        claims=f"{REPORTS}/claims.csv",
        summary=f"{REPORTS}/run.json",
        figures=directory(f"{REPORTS}/figures"),
        tables=directory(f"{REPORTS}/tables"),
    log:
        f"{LOGS}/page.log",
    benchmark:
        f"{BENCHMARKS}/page.tsv"
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        task="assemble_page",
        config={key: value for key, value in config.items() if key != "mirror"},
        logs=LOGS,
