// Logarithm and exponential from the four basic operations, which round alike on every device.
// Library versions do not. Both are good to about twelve digits.
#pragma once
#include "core/basics.cuh"

constexpr double LOG_OF_TWO = 0.6931471805599453;

// For a positive normal number.
DEVICE double logarithm(double value) {
  constexpr int64 root_of_half = 0x3fe6a09e667f3bcdLL;
  int64 bits = bit_cast<int64>(value);
  int64 exponent = (bits - root_of_half) >> 52;
  double mantissa = bit_cast<double>(bits - exponent * (1LL << 52));
  double ratio = (mantissa - 1) / (mantissa + 1);
  double series = 0;
#pragma unroll
  for (int power = 15; power > 0; power -= 2) {
    series = series * (ratio * ratio) + 1.0 / power;
  }
  return double(exponent) * LOG_OF_TWO + 2 * ratio * series;
}

// For a value within ±700.
DEVICE double exponential(double value) {
  int64 exponent = int64(value / LOG_OF_TWO);
  double rest = value - double(exponent) * LOG_OF_TWO;
  double series = 1;
  for (int power = 14; power > 0; --power) {
    series = 1 + series * rest / power;
  }
  return series * bit_cast<double>((exponent + 1023) << 52);
}
