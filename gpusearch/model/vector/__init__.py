"""Problems on a vector of genes, written as snippets of C++ or as a Python function."""
