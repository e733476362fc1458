"""What the package raises and warns of."""


class Error(ValueError):
    """Input that cannot be used. The message is the command line's: what is wrong, where, and what to write."""

    __module__ = "lindley"


class ResultWarning(UserWarning):
    """A doubt about a result, such as a run that is too short. The command line prints these on stderr."""

    __module__ = "lindley"
