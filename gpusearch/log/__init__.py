"""The HDF5 log. `docs/log.md` describes its layout."""
