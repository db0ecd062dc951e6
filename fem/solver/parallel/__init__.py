"""Sharing a solve among threads, without changing the order of any sum."""
