"""What a trained surrogate is used for: what-if, sensitivity, equivalence and prediction."""
