"""A GPU for tests: the cuda branch of the kernels on fibers, behind a stand-in for CuPy."""
