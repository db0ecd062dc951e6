"""Values and commented tables, as TOML."""

from ..formats import toml as toml


def table(header: str, values: dict[str, str], comments: dict[str, str]) -> str:
    lines = [
        f"{f'{key} = {value}':34}  {comment(comments[key])}"
        if comments.get(key)
        else f"{key} = {value}"
        for key, value in values.items()
    ]
    return "\n".join([header, *lines])


def comment(text: str) -> str:
    """On one line, whatever a name in it holds."""
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
