"""From bytes to tables of numbers with their headings."""
