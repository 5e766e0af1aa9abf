// Values one of the test's expressions, as a snippet would, for each x and y.
#pragma once
#include "core/team.cuh"
#include "model/vector/library/library.cuh"

namespace user {

DEVICE double expression(int64 number, double x, double y) {
#include "snippet/expressions"
}

}  // namespace user

KERNEL(evaluate, NoWorkspace, int64 number, int64 count, const double* x, const double* y,
       double* values) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.for_each(count, [&](int k) { values[k] = user::expression(number, x[k], y[k]); });
  });
}
