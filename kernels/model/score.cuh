// What a solution is worth, and the order of solutions.
#pragma once
#include "core/basics.cuh"

using Value = VALUE_TYPE;

struct Score {
  Value objective;   // As the user sees it.
  double violation;  // Zero for a feasible solution.

  DEVICE bool is_feasible() const {
    return !CONSTRAINED || violation == 0;
  }

  // The objective as something to minimise.
  DEVICE double loss() const {
    return MAXIMIZE ? -double(objective) : double(objective);
  }
};

// An amount that is counted in a problem's last decimal place, as the user sees it. `unit` is the
// count that makes 1.
DEVICE Value value_of(int64 amount, double unit) {
  return is_floating<Value> ? Value(double(amount) / unit) : Value(amount);
}

// Scores are compared through one integer, of which less is better.
using Cost = int64;

constexpr Cost WORST_COST = LARGEST_INT64 - 1;
constexpr Cost LEAST_INFEASIBLE_COST = 1LL << 62;

// Orders doubles, with NaN last.
DEVICE Cost order_of(double value) {
  int64 bits = bit_cast<int64>(value);
  return value != value ? WORST_COST : bits < 0 ? -(bits & LARGEST_INT64) : bits;
}

// Feasible solutions come first, by objective, then the others by violation (Deb's rules). To make
// room for both, a constrained problem ignores the last bit of a floating objective.
DEVICE Cost cost_of(Score score) {
  Cost cost;
  if constexpr (is_floating<Value>) {
    cost = order_of(score.loss());
    if (cost == WORST_COST || score.violation != score.violation) {
      return WORST_COST;
    }
    cost >>= CONSTRAINED;
  } else {
    cost = smaller(larger<int64>(score.objective, -WORST_COST), WORST_COST);
    cost = MAXIMIZE ? -cost : cost;
  }
  if constexpr (CONSTRAINED) {
    cost = score.is_feasible() ? smaller(cost, LEAST_INFEASIBLE_COST - 1)
                               : LEAST_INFEASIBLE_COST + (order_of(score.violation) - 1) / 2;
  }
  return cost;
}
