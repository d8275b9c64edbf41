"""Crack a beam-particle specimen, identify its damage law, and run that in DOLFINx.

The names in `__init__.pyi` load on first use, so that `twin_damage.tensors` starts quickly.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
# Without the packages, since `fem` needs DOLFINx.
__all__ = [name for name in _names if name not in ("fem", "laws", "particles", "tensors")]
__dir__ = [*__all__, "__version__"].copy
