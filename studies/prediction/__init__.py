"""A posterior carried to a new test."""
