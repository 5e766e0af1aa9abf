// The error function and the gamma function.
#pragma once
#include "core/maths/exponential.cuh"
#include "core/maths/trigonometric.cuh"

namespace maths {

// erf(x) / x - 1, for x within ±1/2.
MATHS double erf_excess(double x) {
  return polynomial(x * x, 0.12837916709551256, -0.37612638903183476, 0.11283791670925353,
                    -0.026866170632887928, 0.00522397737302147, -0.0008548297753674966,
                    0.00012053335124353741, -1.4845849259707869e-05, 1.4725865480556744e-06);
}

// For x of at least 1/2. With t = (x - 3) / (x + 3), the product (1 + 2x) exp(x^2) erfc(x) is so
// nearly constant that one polynomial in t serves (Shepherd and Laframboise, 1981).
MATHS double upper_tail(double x) {
  if (x > 28) {
    return 0;
  }
  double t = (x - 3) / (x + 3);
  double series = polynomial(
      t, 0.0030080582697296515, -0.13562110612458134, -0.04756229435345056, 0.12964515870278379,
      -0.11927366341532557, 0.06830802734306042, -0.023770514918002094, 0.002529391832838325,
      0.0018886903461249704, -0.0007798324412377123, -0.00010515964840607064,
      0.00012510037951394282, 4.948434884990555e-06, -2.010447149805793e-05, -7.270044955868869e-07,
      3.481707349928728e-06, 3.4472482749679326e-07, -6.29911792473876e-07, -1.2159253989308988e-07,
      1.117466818447543e-07, 2.2881936090209054e-08, -1.5389871998196465e-08);
  Exponential density(-exact_product(x, x));
  Precise ratio = ordered_sum(1.25, series) / ordered_sum(2 * x, 1);
  return scaled((ratio * density.mantissa()).rounded(), density.exponent);
}

MATHS double erf(double x) {
  return fabs(x) >= 0.5 ? copysign(1 - upper_tail(fabs(x)), x) : fma(x, erf_excess(x), x);
}

MATHS double erfc(double x) {
  if (!(fabs(x) >= 0.5)) {
    Precise head = ordered_sum(1, -x);
    return head.high + fma(-x, erf_excess(x), head.low);
  }
  double tail = upper_tail(fabs(x));
  return x > 0 ? tail : 2 - tail;
}

// Near its zeros at 1 and 2, Stirling's series would leave the logarithm few right digits.
MATHS Precise log_gamma_near_zeros(double x) {
  double t = x - rint(x);
  double series = polynomial(t, -0.07721566490153287, 0.3224670334241132, -0.06735230105319656,
                             0.020580808427783908, -0.007385551029065065, 0.002890510330913501,
                             -0.0011927538742267198, 0.0005096695078696849, -0.00022315646674110084,
                             9.945829306517759e-05, -4.488634582341073e-05, 2.048880364341864e-05,
                             -9.899097329829017e-06, 4.5886936225401205e-06);
  Precise at_two = ordered_sum(0.5, series) * t;
  return at_two - precise_log(x < 1.5 ? x : 1);
}

// Stirling's series, once the recurrence has raised x to 10.
MATHS Precise log_gamma_of_positive(double x) {
  constexpr Precise log_root_of_two_pi{0.9189385332046728, -3.8782941580672414e-17};
  if (fabs(x - 1) <= 0.25 || fabs(x - 2) <= 0.25) {
    return log_gamma_near_zeros(x);
  }
  Precise product = 1;
  int steps = 0;
  for (; x + steps < 10; ++steps) {
    product = product * exact_sum(x, steps);
  }
  Precise raised = exact_sum(x, steps);
  double inverse = 1 / raised.high;
  double series = polynomial(inverse * inverse, 0.08333333333333333, -0.002777777777758028,
                             0.0007936507705360397, -0.0005952281678273074, 0.0008398119452648516,
                             -0.0017404560390011845);
  Precise sum = (raised - 0.5) * precise_log(raised) - raised + log_root_of_two_pi;
  sum = sum + (Precise(series) / raised);
  return steps == 0 ? sum : sum - precise_log(product);
}

// The logarithm of |gamma(x)|, for x between 2^-60 and 2^60 in size that is not a pole. A negative
// one is reflected: gamma(x) gamma(-x) = -pi / (x sin(pi x)).
MATHS Precise log_gamma(double x) {
  constexpr Precise log_pi{1.1447298858494002, 1.0265951162707826e-17};
  Precise positive = log_gamma_of_positive(fabs(x));
  if (x > 0) {
    return positive;
  }
  double gap = fabs(x - rint(x));
  Angle angle{0, PI * smaller(gap, 0.5 - gap)};
  Precise sine = gap > 0.25 ? angle.cosine_of_rest() : angle.sine_of_rest();
  return log_pi - precise_log(ordered_sum(sine.high, sine.low) * -x) - positive;
}

MATHS bool is_pole_of_gamma(double x) {
  return x <= 0 && x == floor(x);
}

MATHS double sign_of_gamma(double x) {
  return signbit(x) && (x == 0 || floor(0.5 * floor(x)) != 0.5 * floor(x)) ? -1 : 1;
}

MATHS double lgamma(double x) {
  if (is_pole_of_gamma(x)) {
    return INFINITE;
  }
  if (fabs(x) > 0x1p-60 && x < 0x1p60) {
    return log_gamma(x).high;
  }
  return !isfinite(x) ? x : x < 1 ? -log(fabs(x)) : x * (precise_log(x) - 1).high;
}

MATHS double tgamma(double x) {
  if (!(fabs(x) > 0x1p-60)) {
    return 1 / x;
  }
  if (is_pole_of_gamma(x)) {
    return NOT_A_NUMBER;
  }
  return x > 172 ? INFINITE : sign_of_gamma(x) * rounded_exp(log_gamma(x));
}

}  // namespace maths
