// Polynomials, and numbers with twice a double's digits (Dekker, 1971).
#pragma once
#include "core/maths/exact.cuh"

namespace maths {

// The coefficients begin with the constant. Taking them in twos halves the chain of operations
// that wait for each other. They are arguments, since an array could give a GPU's thread a stack.
DEVICE double polynomial(double, double constant) {
  return constant;
}

template <typename... Rest>
DEVICE double polynomial(double x, double constant, double linear, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return fma(x, linear, constant);
  } else {
    return fma(x * x, polynomial(x, rest...), fma(x, linear, constant));
  }
}

// The sum of its two parts, of which the second is far smaller. It must be finite.
struct Precise {
  double high;
  double low;

  MATHS constexpr Precise(double high, double low = 0) : high(high), low(low) {}

  MATHS double rounded() const {
    return high + low;
  }
};

// For a first term that is zero or at least as large as the second.
MATHS Precise ordered_sum(double large, double small) {
  double sum = large + small;
  return {sum, small - (sum - large)};
}

MATHS Precise exact_sum(double a, double b) {
  double sum = a + b;
  double taken = sum - a;
  return {sum, (a - (sum - taken)) + (b - taken)};
}

MATHS Precise exact_product(double a, double b) {
  double product = a * b;
  return {product, fma(a, b, -product)};
}

MATHS Precise operator-(Precise a) {
  return {-a.high, -a.low};
}

MATHS Precise operator+(Precise a, Precise b) {
  Precise sum = exact_sum(a.high, b.high);
  return ordered_sum(sum.high, sum.low + (a.low + b.low));
}

MATHS Precise operator-(Precise a, Precise b) {
  return a + -b;
}

MATHS Precise operator*(Precise a, Precise b) {
  Precise product = exact_product(a.high, b.high);
  return {product.high, fma(a.high, b.low, fma(a.low, b.high, product.low))};
}

MATHS Precise operator*(Precise a, double b) {
  Precise product = exact_product(a.high, b);
  return {product.high, fma(a.low, b, product.low)};
}

MATHS Precise operator/(Precise a, Precise b) {
  double inverse = 1 / b.high;
  double quotient = a.high * inverse;
  return {quotient, (fma(-quotient, b.high, a.high) + fma(-quotient, b.low, a.low)) * inverse};
}

MATHS Precise precise_sqrt(Precise a) {
  double root = sqrt(a.high);
  return {root, root == 0 ? 0 : (fma(-root, root, a.high) + a.low) / (2 * root)};
}

// The whole number nearest to a product below 2^31, in both types.
struct Nearest {
  double value;
  int whole;

  MATHS Nearest(double x, double factor) {
    constexpr double no_room_for_fraction = 0x1.8p52;
    double shifted = fma(x, factor, no_room_for_fraction);
    value = shifted - no_room_for_fraction;
    whole = int(bit_cast<int64>(shifted));
  }
};

}  // namespace maths
