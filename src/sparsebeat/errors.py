"""Errors whose message is meant for the user, and is shown without a traceback."""


class InputError(ValueError):
    """A file, argument or setting cannot be used. The message names the cause."""


class TooLittleDataError(InputError):
    """The data is too short for an experiment, which the report then skips."""
