"""What we write: folders, checkpoints, laws and XDMF, and how earlier versions are read."""
