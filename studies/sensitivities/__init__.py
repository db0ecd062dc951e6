"""Which parameter governs what."""
