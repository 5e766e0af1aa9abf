"""Problems: their data, files and plain evaluation."""
