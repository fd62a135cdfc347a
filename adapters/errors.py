"""The error that every reader raises."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause, and the command exits with 2."""
