"""Search methods: their parameters, state and launches."""
