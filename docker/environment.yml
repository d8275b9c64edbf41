# conda-forge's DOLFINx. Untested. From the project's root:
#     conda env create -f docker/environment.yml && conda activate twin-damage && pip install .
name: twin-damage
channels: [conda-forge]
dependencies:
  - python>=3.11
  - fenics-dolfinx>=0.9,<0.12
  - mpich
  - mpi4py
  - petsc4py
  - python-gmsh
  - h5py
  - matplotlib-base
  - meshio
  - numba
  - pymetis
  - scipy
  - shapely
  - pip
