"""The keywords of each program that a card is written for."""
