"""What a user must know before using a posterior."""
