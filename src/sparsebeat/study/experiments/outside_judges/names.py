"""The names that this experiment's tables hold."""

from typing import NamedTuple

XQRS, OPENECG = "xqrs", "openecg"
NOISE = "noise_5uv"
SINUS, FIBRILLATION = "sinus", "afib"
"""Two of openecg's rhythm labels."""
UNNAMED = "value"
"""The reading of a judge that returns a bare value."""
READING, VARIANT = ["judge", "reading"], ["method", "setting"]
SETTINGS = {
    "local_error_uv": "{:g} µV in 100 ms",
    "rms_uv": "{:g} µV RMS",
    "prdn": "PRDN {:g} %",
    "hz": "{:g} Hz",
    "measurements": "m = {:g}",
}


class Variant(NamedTuple):
    """A method at one setting, as the config lists it."""

    method: str
    metric: str = ""
    target: float = 0

    @property
    def key(self) -> dict[str, str]:
        """The columns that name it in a table."""
        setting = SETTINGS.get(self.metric, self.metric).format(self.target)
        return {"method": self.method, "setting": setting}
