"""Values over a specimen: along a solve, at points, across mirrors, and at random."""
