"""Allocate clients to servers, and learn how good each answer is, with proof.

The names in `__all__`, which `__init__.pyi` lists, are the public interface. Each is imported on
first use, which keeps `import ratiolab` and `ratiolab --help` quick.

>>> import ratiolab as rl
>>> problem = rl.BalancedCenters(rl.read_network("topohub:sndlib/germany50"), k=5)
>>> round(rl.solve(problem).objective, 2)
226.46
"""

import importlib

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# Importing the checker's file later would put it in the place of the function `verify`.
importlib.import_module("ratiolab.verify")
globals().pop("verify", None)  # on a reload it is not there
