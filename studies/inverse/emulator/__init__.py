"""The solves so far, the surrogates fitted to them, and the posterior density that those give."""
