# Sampling below the recording's rate, and recovery by TOMP (Tamboli 2015, chapter 3).

SEARCH_KEYS = ("wavelet", "stages", "factors", "patterns")


# Find where the largest wavelet coefficients lie in one batch of records.
use rule step as rank_ranges_batch with:
    input:
        snippets=snippets("rank_ranges"),
        code=sources("study.experiments.rank_ranges.measure"),
    wildcard_constraints:
        experiment="rank_ranges",


# Recover two records from one batch of sparse Gaussian matrices.
use rule step as gaussian_sensing_batch with:
    input:
        snippets=snippets("gaussian_sensing"),
        code=sources("study.experiments.gaussian_sensing.measure"),
    wildcard_constraints:
        experiment="gaussian_sensing",


# Score TOMP on every shifted window through one batch of random patterns.
use rule step as universal_sampling_search with:
    input:
        snippets=snippets("universal_sampling"),
        code=sources("study.experiments.shared.pattern_search"),
    output:
        directory(f"{RESULTS}/universal_sampling/search/{{batch}}"),
    log:
        f"{LOGS}/universal_sampling/search_{{batch}}.log",
    benchmark:
        f"{BENCHMARKS}/universal_sampling/search_{{batch}}.tsv"
    params:
        call="study.experiments.shared.pattern_search:search_random",
        settings={key: config["universal_sampling"][key] for key in SEARCH_KEYS},
        seed=config["seed"],


# Compare the decoders on the chosen random patterns.
use rule step as universal_sampling_batch with:
    input:
        snippets=snippets("universal_sampling"),
        further_snippets=snippets("universal_sampling", "further_windows"),
        search=batches("universal_sampling/search"),
        model=f"{RESULTS}/models/prior",
        dataset=manifest(config["universal_sampling"]["dataset"]),
        code=sources("study.experiments.universal_sampling.measure"),
    wildcard_constraints:
        experiment="universal_sampling",


# Score TOMP on the first records through one batch of patterns with one sample a bin.
use rule step as binned_sampling_search with:
    input:
        snippets=snippets("binned_sampling"),
        code=sources("study.experiments.shared.pattern_search"),
    output:
        directory(f"{RESULTS}/binned_sampling/search/{{batch}}"),
    log:
        f"{LOGS}/binned_sampling/search_{{batch}}.log",
    benchmark:
        f"{BENCHMARKS}/binned_sampling/search_{{batch}}.tsv"
    params:
        call="study.experiments.shared.pattern_search:search_binned",
        settings={key: config["binned_sampling"][key] for key in (*SEARCH_KEYS, "choosing_records")},
        seed=config["seed"],


# Run the chosen binned patterns and uniform sampling on one batch of records.
use rule step as binned_sampling_batch with:
    input:
        snippets=snippets("binned_sampling"),
        search=batches("binned_sampling/search"),
        code=sources("study.experiments.binned_sampling.measure"),
    wildcard_constraints:
        experiment="binned_sampling",
