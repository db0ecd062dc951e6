"""The surrogates of a run or of a prior, trained on demand, and their answers."""
