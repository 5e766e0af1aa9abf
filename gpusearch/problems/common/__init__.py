"""What several problems' folders share."""
