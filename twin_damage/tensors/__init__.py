"""2D elasticity tensors, on NumPy alone.

Fourth-order tensors are Kelvin matrices (…, 3, 3), second-order ones are arrays (…, 2, 2), and
every function takes batches of any leading shape.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
