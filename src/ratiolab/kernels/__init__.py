"""Compiled array routines that several algorithms share.

numba compiles a kernel once for each combination of argument types, and a read-only array is a
type of its own. So each kernel is always given its arrays in the same form. Assigning one array to
another, or `np.partition`, takes seconds more to compile: `small` has the plain loops.

With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, which suits a debugger.
"""

from ratiolab.kernels.compiling import inner_kernel, kernel, summing_kernel

__all__ = ["inner_kernel", "kernel", "summing_kernel"]
