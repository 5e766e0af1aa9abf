// The temperature when a fraction of the horizon has passed.
#pragma once
#include "core/elementary.cuh"

DEVICE double cooled(double first, double last, double fraction, bool is_linear = false) {
  return is_linear || last == 0 ? first + (last - first) * fraction
                                : first * exponential(fraction * logarithm(last / first));
}

// The same, worked out only when the fraction changes. It begins as zeros.
struct Cooling {
  double fraction;
  double temperature;

  DEVICE void set(double first, double last, double now, bool is_linear = false) {
    if (temperature == 0 || fraction != now) {
      fraction = now;
      temperature = cooled(first, last, now, is_linear);
    }
  }
};
