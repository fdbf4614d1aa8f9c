"""The one error that reading raises, and quoting a file's own text in it."""

from collections.abc import Sequence


class ReadError(ValueError):
    """A file cannot be read as it stands. The message is one line, and may quote the file.

    Attributes
    ----------
    option : str or None
        The argument of `read` that settles the matter, if one does.
    choices : tuple
        Values of `option` to choose from. Empty if only the user can know the value.
    """

    def __init__(
        self, problem: str, option: str | None = None, choices: Sequence[str | float] = ()
    ) -> None:
        super().__init__(problem)
        self.option = option
        self.choices = tuple(choices)

    def __str__(self) -> str:
        values = [f"{self.option}={value!r}" for value in self.choices]
        return self._advise(values or [str(self.option)])

    def for_command_line(self) -> str:
        """Return the message with `--time-column t` in place of `time_column='t'`."""
        flag = "--" + str(self.option).replace("_", "-")
        words = [str(value) for value in self.choices]
        words = [word if word.replace("-", "").isalnum() else f'"{word}"' for word in words]
        return self._advise([f"{flag} {word}" for word in words] or [flag])

    def _advise(self, settings: list[str]) -> str:
        problem = " ".join(self.args[0].splitlines())
        if self.option is None:
            return problem
        return f"{problem} Pass {' or '.join(settings[:6])}{', ...' if settings[6:] else '.'}"


def damaged(detail: str) -> ReadError:
    return ReadError(f"The file is cut short or damaged: {detail}. Copy or export it again.")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 8) -> str:
    """Return "a, b, c", or its start and end if there are many."""
    names = [name if len(name) <= 60 else name[:57] + "..." for name in names]
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])


def printable(text: str) -> str:
    """A file's own text must not start a line of its own, or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
