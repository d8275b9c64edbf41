"""What acts between nodes: beams, contacts, and linear links."""
