"""The material law at one point: trial strain in; stress, tangent and new state out.

`update.py` puts the pieces together. Von Mises' surface has a return mapping of its own, in
`radial.py`, which is one scalar equation. Any other takes `closest_point.py`.
"""
