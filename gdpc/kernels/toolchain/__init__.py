"""Compiles kernels with Numba, and links them with LLVM. No other package knows either."""
