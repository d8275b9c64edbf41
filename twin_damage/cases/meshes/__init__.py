"""Read users' shapes: gmsh scripts, models and meshes, Abaqus input files, and XDMF."""
