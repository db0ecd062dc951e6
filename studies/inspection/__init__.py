"""What a file of tests, a mesh or a drawing holds, and how a study can start from it."""
