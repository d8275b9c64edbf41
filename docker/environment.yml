# conda-forge's DOLFINx, and all else that the package needs. From the project's root:
#     conda env create -f docker/environment.yml && conda activate twin-damage && pip install .
name: twin-damage
channels: [conda-forge]
dependencies:
  - python>=3.11
  - fenics-dolfinx>=0.9,<0.12
  - petsc=*=real*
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
