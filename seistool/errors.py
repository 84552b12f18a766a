"""The errors that a user can act on."""


class SeistoolError(Exception):
    """Bad data or a failed run: the cause, and what to do about it."""

    exit_status = 1

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}"


class UsageError(SeistoolError):
    """Options that cannot work, whatever the data."""

    exit_status = 2


def printable(text: str) -> str:
    """The text on one line, with escapes for what cannot be shown, as a file name may need."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def suggestion(word: str, choices: "list[str] | tuple[str, ...]") -> str:
    """The remedy for a mistyped word: the nearest of the choices, or all of them."""
    import difflib

    nearest = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean {nearest[0]}?" if nearest else "use one of " + ", ".join(choices)
