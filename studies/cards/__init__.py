"""A calibrated material, in the forms that other programs take."""
