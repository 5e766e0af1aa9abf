"""Where kernels run: arrays, compilation and launches, on a CPU or a GPU."""
