"""What the workflows raise and warn of. The command line turns each into an exit status."""


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the remedy. Exit status 2."""


class RunError(RuntimeError):
    """Valid input, but the work could not be finished. Exit status 1."""


class StudyWarning(UserWarning):
    """Input that can be used but is probably not what was meant."""
