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


def one_or_two(text: str) -> tuple[float, ...]:
    found = numbers(text)
    if isinstance(found, tuple) and len(found) > 2:
        raise typer.BadParameter(f"expected one number or two, as in 10 or 0,10, got {text!r}")
    return found if isinstance(found, tuple) else (found,)


def numbers_or_file(text: str) -> float | tuple[float, ...] | str:
    return text if text == "file" else numbers(text)


def byte_count(text: str) -> int:
    """A number, perhaps with a unit: G and GiB are 2³⁰, and GB is 10⁹."""
    match = re.fullmatch(r"(.*?) *(?:([KMGT])(IB|B)?)?", text.upper(), re.DOTALL)
    number, prefix, unit = match.groups() if match else (text, None, None)
    power = "KMGT".index(prefix) + 1 if prefix else 0
    try:
        return int(float(number) * (1000 if unit == "B" else 1024) ** power)
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"expected a size, such as 8e9 or 8GiB, got {text!r}") from None


def character(text: str) -> str:
    """A tab is hard to type in a shell, so it has a name."""
    return "\t" if text in ("tab", r"\t") else text


def column_list(text: str) -> list[str | int]:
    """Names or positions between commas. Double quotes make a name of anything."""
    items = re.findall(r'\s*(?:"([^"]*)"|([^,]*[^,\s]))', text)
    return [int(bare) if re.fullmatch(r"-?\d+", bare) else bare or quoted for quoted, bare in items]


def column(text: str) -> str | int:
    found = column_list(text)
    if len(found) != 1:
        raise typer.BadParameter(f"expected one name or position, got {text!r}")
    return found[0]
