# Cut the shifted, overlapping or beat-centred windows that a section of the config describes.
use rule step as cut_snippets with:
    input:
        dataset=window_manifest,
        code=sources("study.data.snippets"),
    output:
        directory(snippets("{section}", "{key}")),
    log:
        f"{LOGS}/snippets/{{section}}.{{key}}.log",
    benchmark:
        f"{BENCHMARKS}/snippets/{{section}}.{{key}}.tsv"
    wildcard_constraints:
        section=r"\w+",
        key=r"\w+",
    params:
        call="study.data.snippets:cut",
        settings=window_settings,
        seed=None,
