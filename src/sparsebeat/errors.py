"""Errors whose message is meant for the user, and is shown without a traceback."""


class InputError(ValueError):
    """A file, argument or setting cannot be used. The message names the cause.

    Examples
    --------
    >>> from sparsebeat import InputError, decompress
    >>> try:
    ...     decompress(b"not a file of the codec")
    ... except InputError:
    ...     print("Refused")
    Refused
    """


class TooLittleDataError(InputError):
    """The data is too short for an experiment, which the report then skips."""
