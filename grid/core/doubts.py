"""The wording of a doubt: a value that is used as it was written, but is probably not what was meant."""

QUESTIONED = "Questioned: "
CONFIRM = "To confirm the value as written, put ! after it."


def questioned(text: str) -> str:
    """A whole doubt, from sentences that name the value, the reason and what to write instead."""
    return f"{QUESTIONED}{text} {CONFIRM}"
