"""From a table to force and displacement, in N and mm."""
