"""Errors and warnings that are meant for the user's eyes."""

import difflib
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the cause and the mend."""


class PluginError(InputError):
    """An agent, policy or collector raised, or broke the rules of the day."""


class NetsimWarning(UserWarning):
    """The run went through, but its result needs care."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists the known ones."""
    words = list(known)
    folded = {known_word.casefold(): known_word for known_word in words}
    if nearest := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]!r}?"
    if not words:
        return "None is expected here."
    return f"Known: {', '.join(words[:20])}{', ...' if len(words) > 20 else ''}."


def plugin_error(plugin: str, error: BaseException) -> PluginError:
    """Restate what a plug-in raised as one message, with the line of the user's code."""
    line = _users_line(error)
    if isinstance(error, InputError):
        return PluginError(f"{plugin}{line}: {error}")
    return PluginError(f"{plugin} raised {type(error).__name__}{line}: {error}")


def _users_line(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return ""  # Its own text has the line.
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        # Code that was sent to a worker knows its file only through its module.
        if is_the_users(path := Path(frame.f_globals.get("__file__", ""))):
            return f" ({path.name}, line {line})"
    return ""


def is_the_users(path: Path) -> bool:
    """Whether a source file is neither ours, nor Python's, nor an installed package's."""
    root = Path(__file__).parents[1]
    others = [root / package for package in ("netsim", "agents", "policies", "scenarios")]
    others += [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    return path.suffix == ".py" and not any(map(path.is_relative_to, others))
