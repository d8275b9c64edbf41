"""What acts between nodes: beams, contacts and linear links, and their sum, the system."""
