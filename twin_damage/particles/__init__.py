"""Specimens of rigid particles and brittle beams: building, cracking and measuring them."""
