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
  // The series of atanh, in pairs, so that few operations wait for each other.
  double square = ratio * ratio;
  double fourth = square * square;
  auto pair = [&](int power) { return 1.0 / power + square * (1.0 / (power + 2)); };
  double series = pair(1) + fourth * pair(5) + fourth * fourth * (pair(9) + fourth * pair(13));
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

// Whether loss < -temperature * logarithm(uniform). A double's bits give its binary logarithm to
// within 0.087, which nearly always decides.
DEVICE bool passes_metropolis(double loss, double temperature, double uniform) {
  constexpr double per_bit = LOG_OF_TWO / 4503599627370496.0;
  double most = double(bit_cast<int64>(1.0) - bit_cast<int64>(uniform)) * per_bit;
  if (loss > temperature * (most + 0.001)) {
    return false;
  }
  return loss < temperature * (most - 0.061) || loss < -temperature * logarithm(uniform);
}
