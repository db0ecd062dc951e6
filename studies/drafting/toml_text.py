"""Values and commented tables, as TOML."""

import json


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


def toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {toml(x)}' for key, x in value.items())} }}"
    if isinstance(value, float):
        return f"{value:.7g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
