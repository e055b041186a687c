"""The keys of the experiment's tables."""

REPRESENTATION, SAMPLING, SENSING, CODEC = "representation", "sampling", "sensing", "codec"
"""The families. A codec's rate is in bit/s, and the others' in numbers per second."""
ANSWER, COMPARISON, SLOW = "answer", "comparison", "slow"
"""The scopes: a few methods on whole records, all on excerpts, and the slow ones on fewer."""
CHOOSING, REPORTED = "choosing", "reported"
HALVED, DOUBLED = 0.5, 2.0
"""The scales of the limits at which a setting is chosen again."""

METHOD = ["dataset", "scope", "family", "method", "variant"]
SETTING = [*METHOD, "metric", "target"]
"""The columns that name a method in a trial, and one of its settings."""
