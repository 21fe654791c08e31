"""Asks a question as numbered choices."""

import re
import select
import sys

from fleetlife.cli.output import shown
from fleetlife.digits import counted
from fleetlife.intake.questions import Option, Question

_WAIT_SECONDS = 0.1


def has_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def print_question(question: Question, where: str) -> None:
    print(shown(f"{where}: {question.text}"))
    if question.example:
        print(shown(f"  {question.example}"))
    for number, option in enumerate(question.options, 1):
        rows = f" ({counted(option.rows, 'row')})" if option.rows else ""
        print(shown(f" {'*' if option.is_proposed else ' '}{number:>2}. {option.label}{rows}"))


def ask(question: Question) -> list[Option] | None:
    """The chosen options, or None if the user leaves the question open."""
    keys = ["Numbers, such as 1 3", "all", "none"] if question.takes_several else ["A number"]
    if question.is_clear:
        keys += ["Enter for *", "skip"]
    else:
        keys += ["* for those marked", "Enter to skip"] if question.proposed else ["Enter to skip"]
    while True:
        try:
            typed = _typed_after(f"{'; '.join(keys)}: ").strip().lower()
        except EOFError:
            raise KeyboardInterrupt from None
        except UnicodeDecodeError:
            typed = "?"
        if typed in ("s", "skip") or (not typed and not question.is_clear):
            return None
        if (chosen := _chosen(question, typed)) is not None:
            return chosen
        print(f"That is none of the choices. They run from 1 to {len(question.options)}.")


def typed_line(prompt: str) -> str | None:
    """From a terminal or a pipe. It is None when there is no more input."""
    try:
        return (_typed_after(prompt) if has_terminal() else input(prompt)).strip()
    except (EOFError, OSError, RuntimeError):
        print()
        return None
    except UnicodeDecodeError:
        return "?"


def _typed_after(prompt: str) -> str:
    """With Polars loaded, Ctrl+C does not end a blocked read, so the wait for a line is cut into short ones."""
    print(prompt, end="", flush=True)
    while sys.platform != "win32" and not select.select([sys.stdin], [], [], _WAIT_SECONDS)[0]:
        pass
    return input()


def _chosen(question: Question, typed: str) -> list[Option] | None:
    if typed in ("", "*", "y", "yes"):
        return question.proposed or None
    if question.takes_several and typed in ("a", "all", "n", "none"):
        return list(question.options) if typed.startswith("a") else []
    by_number = {str(number): option for number, option in enumerate(question.options, 1)}
    numbers = list(dict.fromkeys(re.findall(r"[^\s,;]+", typed)))
    if numbers and set(numbers) <= set(by_number) and (question.takes_several or len(numbers) == 1):
        return [by_number[number] for number in numbers]
    return None
