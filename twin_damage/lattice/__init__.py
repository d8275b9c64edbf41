"""Where the particles are and which of them meet: the lattice, and a file for each builder."""
