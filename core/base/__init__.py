"""What every part needs: arrays, units, distances, errors, logs and numba's decorators."""
