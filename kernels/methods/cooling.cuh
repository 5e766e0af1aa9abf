// The temperature when a fraction of the horizon has passed.
#pragma once
#include "core/elementary.cuh"

DEVICE double cooled(double first, double last, double fraction, bool is_linear = false) {
  return is_linear || last == 0 ? first + (last - first) * fraction
                                : first * exponential(fraction * logarithm(last / first));
}
