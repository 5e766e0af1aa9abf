// Sine, cosine and tangent, and their inverses.
#pragma once
#include "core/maths/precise.cuh"

namespace maths {

constexpr Precise PI{3.141592653589793, 1.2246467991473532e-16};
constexpr Precise HALF_PI{PI.high / 2, PI.low / 2};

// So many quarter turns, and a rest within ±pi / 4.
struct Angle {
  int quarters;
  Precise rest;

  MATHS Precise sine_of_rest() const {
    double square = rest.high * rest.high;
    double series =
        polynomial(square, -0.16666666666666666, 0.008333333333330946, -0.000198412698367542,
                   2.7557316100283695e-06, -2.5051131372218632e-08, 1.5918095236696272e-10);
    return {rest.high, fma(rest.high * square, series, fma(-0.5 * square, rest.low, rest.low))};
  }

  MATHS Precise cosine_of_rest() const {
    double square = rest.high * rest.high;
    double series =
        polynomial(square, 0.041666666666666664, -0.0013888888888887395, 2.480158729876295e-05,
                   -2.755731727031051e-07, 2.087614597263508e-09, -1.1382611119025631e-11);
    double half = 0.5 * rest.high;
    double head = fma(-half, rest.high, 1);
    double lost = fma(-half, rest.high, 1 - head);
    return {head, fma(square * square, series, fma(-rest.high, rest.low, lost))};
  }

  // It chooses by masks: a CPU could not predict a branch, and a warp would take both.
  MATHS double sine() const {
    uint64 is_odd = -uint64(quarters & 1);
    uint64 bits = (bit_cast<uint64>(cosine_of_rest().rounded()) & is_odd) |
                  (bit_cast<uint64>(sine_of_rest().rounded()) & ~is_odd);
    return bit_cast<double>(bits ^ uint64(quarters & 2) << 62);
  }

  MATHS double cosine() const {
    return Angle{quarters + 1, rest}.sine();
  }
};

// 64 bits of 2 / pi, of which bit 64 is the first after the point.
MATHS uint64 bits_of_two_by_pi(int first) {
  static const uint64 words[] = {
      0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041,
      0xfe5163abdebbc561, 0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e,
      0xe88235f52ebb4484, 0xe99c7026b45f7e41, 0x3991d639835339f4, 0x9c845f8bbdf9283b,
      0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7, 0x4f463f669e5fea2d,
      0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab};
  return words[first / 64] << first % 64 | words[first / 64 + 1] >> 1 >> (63 - first % 64);
}

// Multiplies by 2 / pi in integers, with only the 192 bits that matter (Payne and Hanek, 1983).
// Earlier ones would give whole turns. The product has two bits before its point.
MATHS Angle large_angle(double x) {
  if (!isfinite(x)) {
    return {0, NOT_A_NUMBER};
  }
  uint64 bits = bit_cast<uint64>(fabs(x));
  uint64 mantissa = bits << 12 >> 12 | 1ull << 52;
  int first = int(bits >> 52) - 1075 + 62;
  uint64 second_word = bits_of_two_by_pi(first + 64);
  uint64 third_word = bits_of_two_by_pi(first + 128);
  uint64 carried = high_product(mantissa, third_word);
  uint64 middle = mantissa * second_word + carried;
  uint64 top = mantissa * bits_of_two_by_pi(first) + high_product(mantissa, second_word) +
               (middle < carried);
  // The fraction, from -1/2 to 1/2, in three pieces that doubles can hold.
  double coarse = double(int64(top << 2) >> 22) * 0x1p-42;
  double finer = double((top & 0xfffff) << 32 | middle >> 32) * 0x1p-94;
  double finest = double(middle & 0xffffffff) * 0x1p-126;
  Precise rest = (exact_sum(coarse, finer) + finest) * HALF_PI;
  int quarters = int((top + (1ull << 61)) >> 62);
  return x < 0 ? Angle{-quarters, -rest} : Angle{quarters, rest};
}

MATHS Angle angle_of(double x) {
  if (!(fabs(x) < 0x1p20)) {
    return large_angle(x);
  }
  // Three parts of pi / 2. The second is short, so that its product is exact.
  constexpr double first = 1.5707963267948966;
  constexpr double second = 6.12323399538461e-17;
  constexpr double third = 3.5215598651832e-27;
  Nearest k(x, 2 / PI.high);
  Precise rest = ordered_sum(fma(-k.value, first, x), -k.value * second);
  return {k.whole, {rest.high, fma(-k.value, third, rest.low)}};
}

MATHS double sin(double x) {
  return x == 0 ? x : angle_of(x).sine();
}

MATHS double cos(double x) {
  return angle_of(x).cosine();
}

MATHS double tan(double x) {
  Angle angle = angle_of(x);
  Precise sine = angle.sine_of_rest();
  Precise cosine = angle.cosine_of_rest();
  sine = ordered_sum(sine.high, sine.low);
  cosine = ordered_sum(cosine.high, cosine.low);
  bool is_odd = angle.quarters & 1;
  return x == 0 ? x : ((is_odd ? -cosine : sine) / (is_odd ? sine : cosine)).rounded();
}

// So many eighths of a turn, plus the arc tangent of a number within ±tan(pi / 8).
MATHS double turned_atan(int eighths, Precise t) {
  double square = t.high * t.high;
  double series = polynomial(square, -0.3333333333333333, 0.19999999999999804, -0.14285714285659748,
                             0.11111111105147764, -0.09090908753118594, 0.07692296363979952,
                             -0.066664246872465, 0.05878926715756726, -0.052304374642516874,
                             0.045515165635903104, -0.0345685906686069, 0.01628357235648259);
  Precise base = PI * (0.25 * eighths);
  Precise head = ordered_sum(base.high, t.high);
  double small = head.low + base.low + fma(-square, t.low, t.low);
  return head.high + fma(t.high * square, series, small);
}

MATHS double atan2(double y, double x) {
  if (isnan(x) || isnan(y)) {
    return NOT_A_NUMBER;
  }
  double shorter = smaller(fabs(x), fabs(y));
  double longer = larger(fabs(x), fabs(y));
  bool is_steep = fabs(y) > fabs(x);
  bool is_left = signbit(x);
  // The angle from the nearest axis, or from the diagonal if that is nearer.
  int eighths = 0;
  Precise t = 0;
  if (shorter == INFINITE) {
    eighths = 1;
  } else if (shorter <= longer * 0x1p-60) {
    t = shorter == 0 ? 0 : shorter / longer;
  } else {
    double scale = longer > 0x1p500 ? 0x1p-600 : longer < 0x1p-500 ? 0x1p600 : 1;
    shorter *= scale;
    longer *= scale;
    eighths = shorter > 0.41421356 * longer;
    t = ordered_sum(-longer * eighths, shorter) / ordered_sum(longer, shorter * eighths);
  }
  int axis = is_steep ? 2 : is_left ? 4 : 0;
  int direction = is_steep == is_left ? 1 : -1;
  return copysign(turned_atan(axis + direction * eighths, t * direction), y);
}

MATHS double atan(double x) {
  return atan2(x, 1);
}

// So many quarter turns, plus a multiple of the arc sine of a number within ±1/2.
MATHS double turned_asin(int quarters, double multiple, Precise t, double square) {
  double series = polynomial(square, 0.16666666666666669, 0.07499999999998433, 0.04464285714635543,
                             0.030381944138531247, 0.02237217294214989, 0.017352392720869973,
                             0.013971212973552933, 0.011479177415184906, 0.01032281435018578,
                             0.005457506718640358, 0.01740087944269402, -0.014851887071247204,
                             0.028757851367421566);
  Precise head = ordered_sum(quarters * HALF_PI.high, multiple * t.high);
  double tail = fma(t.high * square, series, t.low);
  return head.high + fma(multiple, tail, fma(quarters, HALF_PI.low, head.low));
}

// Near ±1, both use acos(x) = 2 asin(sqrt((1 - x) / 2)).
MATHS double asin(double x) {
  bool is_far = fabs(x) > 0.5;
  double square = is_far ? 0.5 - 0.5 * fabs(x) : x * x;
  Precise t = is_far ? precise_sqrt(square) : fabs(x);
  return copysign(turned_asin(is_far, is_far ? -2 : 1, t, square), x);
}

MATHS double acos(double x) {
  bool is_far = fabs(x) > 0.5;
  double square = is_far ? 0.5 - 0.5 * fabs(x) : x * x;
  Precise t = is_far ? precise_sqrt(square) : x;
  return turned_asin(is_far ? 2 * (x < 0) : 1, is_far ? copysign(2, x) : -1, t, square);
}

}  // namespace maths
