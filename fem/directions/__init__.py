"""Metal that differs by direction: its axes, its yield surface and its ductility."""
