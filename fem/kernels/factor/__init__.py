"""A left-looking supernodal Cholesky factorisation, whose kernels release the interpreter's lock.

The factor is cut into panels: neighbouring columns that share their rows, stored densely by column.
A panel only ever writes to itself, and takes the updates of its descendants in one fixed order. So
the result does not depend on which thread does what.
"""
