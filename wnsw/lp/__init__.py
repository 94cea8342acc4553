"""The configuration LP by column generation: the master, its rounds, and symmetry."""
