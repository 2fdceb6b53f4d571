"""Option values that are more than one number or one word."""

import re

import typer


def numbers(text: str) -> float | tuple[float, ...]:
    """One number, or several between commas."""
    try:
        found = tuple(float(part) for part in text.split(","))
    except ValueError:
        raise typer.BadParameter(f"expected numbers between commas, got {text!r}") from None
    return found if len(found) > 1 else found[0]


def pair(text: str) -> tuple[float, ...]:
    found = numbers(text)
    if not isinstance(found, tuple) or len(found) != 2:
        raise typer.BadParameter(f"expected two numbers, as in 0,1, got {text!r}")
    return found


def byte_count(text: str) -> int:
    try:
        return int(float(text))
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"expected a number, such as 8e9, got {text!r}") from None


def character(text: str) -> str:
    """A tab is hard to type in a shell, so it has a name."""
    return "\t" if text in ("tab", r"\t") else text


def column_list(text: str) -> list[str | int]:
    """Names or positions between commas. Double quotes make a name of anything."""
    items = re.findall(r'\s*(?:"([^"]*)"|([^,]*[^,\s]))', text)
    return [int(bare) if re.fullmatch(r"-?\d+", bare) else bare or quoted for quoted, bare in items]
