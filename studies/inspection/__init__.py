"""What a mesh file holds, and how a study can start from it."""
