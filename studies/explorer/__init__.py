"""A page on which the curve and the crack follow sliders."""
