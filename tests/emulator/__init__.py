"""An emulated GPU, under the real CuPy and NVRTC. docs/architecture.md says how it works."""
