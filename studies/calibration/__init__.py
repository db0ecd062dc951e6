"""From a study, or a function, to a run folder."""
