"""What the searches share whose temperature falls over the horizon."""

from gpusearch.errors import InputError

# The temperature changes between epochs. Growing ones keep its steps small for any budget.
RAMP = 16


def check_temperature(temperature: tuple[float, float] | None) -> None:
    first, last = temperature or (1, 0)
    if first < 1e-100 or last > first or 0 < last < 1e-100:
        message = f"temperature must be a positive first and a last no higher, not {temperature}"
        raise InputError(message).about("temperature")
