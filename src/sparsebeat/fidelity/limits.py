"""The grades and limits of the fidelity test. docs/fidelity.md gives the reason for each."""

from dataclasses import dataclass, field

from sparsebeat.errors import InputError

GRADES = ("rhythm", "waves", "detail")
"""What a copy is good for. Each grade includes those before it."""
NO_GRADE = "none"
CAUSES = {
    "lost": "beat lost",
    "invented": "beat invented",
    "moved": "beat moved in time",
    "spike": "pacing spike lost",
    "p_lost": "P wave lost",
    "p_changed": "P wave invented or changed",
    "st": "ST level moved",
    "qrs_width": "QRS width changed",
    "qrs": "QRS shape changed",
    "t": "T wave changed",
}
"""Why a beat counts as harmed. A beat with several causes is named after the first."""
RHYTHM_CAUSES = ("lost", "invented", "moved")
"""No grade tolerates one of these."""
UNSCALED_CAUSES = ("lost", "invented", "spike")
"""These define what is lost, and so stay as they are when the limits are halved or doubled."""
STRETCH_CAUSES = {
    "pause": "stretch without beats changed",
    "repeated": "same error on like beats",
    "alternating": "error alternates from beat to beat",
    "transient": "brief error above the noise",
    "sustained": "sustained low-frequency error",
}
"""What is judged second by second. The first fails every grade, and the others `detail`."""
DURATIONS = {"p": "P", "pr": "PR", "qrs": "QRS", "qt": "QT"}
TOO_LITTLE = "too_little"
REASONS = (
    CAUSES
    | STRETCH_CAUSES
    | {f"{key}_duration": f"{name} duration changed" for key, name in DURATIONS.items()}
    | {TOO_LITTLE: "too little to judge"}
)
"""Why a copy misses a grade."""


@dataclass(frozen=True)
class Limits:
    """The limits of the test. A change must exceed both its limit in µV and its share of the wave.

    The fields are the keys of `diagnostic_fidelity.limits` in the study's config.
    """

    kept: float = 0.5
    """A wave of which less than this share is left is lost."""
    smallest_p_uv: float = 40
    smallest_t_uv: float = 100
    smallest_spike_uv: float = 200
    smallest_qrs_uv: float = 100
    """Lower waves may be lost; a QRS complex only if it is under half of a usual one too."""
    beat_uv: float = 250
    """A deflection this high that comes or goes between complexes counts as a beat."""
    moved_ms: float = 5
    pause_uv: float = 75
    p_uv: float = 50
    p_share: float = 0.5
    qrs_uv: float = 100
    qrs_share: float = 0.1
    qrs_width_ms: float = 10
    st_uv: float = 50
    t_uv: float = 100
    t_share: float = 0.25
    harmed_per_thousand: float = 10
    """A lead may have so many harmed beats, among all and among the abnormal ones."""
    run_beats: int = 3
    """So many harmed beats among twice as many consecutive ones are a run."""
    gross: float = 3
    """One beat that exceeds a limit so many times over fails `waves` by itself."""
    mean_ms: dict[str, float] = field(
        default_factory=lambda: {"p": 10, "pr": 10, "qrs": 10, "qt": 25}
    )
    deviation_ms: dict[str, float] = field(
        default_factory=lambda: {"p": 15, "pr": 10, "qrs": 10, "qt": 30}
    )
    """IEC 60601-2-25's limits for the mean and the deviation, over records, of a change in ms."""
    repeated_uv: float = 25
    repeated_share: float = 0.02
    transient_uv: float = 200
    slow_transient_uv: float = 50
    sustained_uv: float = 15
    fewest_beats: int = 3
    least_covered: float = 0.5
    """With fewer beats, or with beats in less of the signal, there is too little to judge."""
    records_share: float = 0.95
    """A method earns the grade that this share of the records earns."""


LIMITS = Limits()


def reaches(earned: str, grade: str) -> bool:
    """Tell whether the highest grade `earned` includes `grade`."""
    if grade not in GRADES:
        raise InputError(f"There is no grade {grade!r}. Choose one of {', '.join(GRADES)}.")
    return earned in GRADES[GRADES.index(grade) :]
