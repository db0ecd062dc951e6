"""Sheet in coarse plane-stress elements: where it necks, and how other programs break it."""
