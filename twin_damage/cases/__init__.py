"""What users write: case and campaign files, their units and presets, and meshes."""
