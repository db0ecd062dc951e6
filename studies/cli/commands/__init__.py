"""One module a command, named after it. Each has a `command` function that is a thin call of a
workflow, imported inside the function so that `--help` stays quick."""
