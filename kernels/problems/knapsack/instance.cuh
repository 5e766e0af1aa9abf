// A multidimensional knapsack. `gpusearch/problems/knapsack/encoding.py` builds it.
// Amounts are whole counts of their last decimal place. Only feasible solutions are ever shown.
#pragma once
#include "model/bits.cuh"
#include "model/hamming.cuh"
#include "model/score.cuh"

constexpr int NO_ITEM = -1;

struct Instance {
  int64 items;
  int64 constraints;
  int64 usable;  // Items that fit in the empty knapsack. Only those are in the three orders.
  double profit_unit;
  double weight_unit;
  double best_ratio;  // Of an item's profit to the shares of the capacities that it takes.

  const int64* profits;
  const int64* weights;  // A row for each constraint, so that neighbouring lanes' items coalesce.
  const int64* capacity;
  const int64* surplus;  // Of all items' weight over the capacity.
  const double* price;   // Of each constraint's weight: mostly its dual.
  const double* reduced_profit;
  const int* by_number;
  const int* by_efficiency;
  const int* by_doubt;  // Reduced profits nearest to zero come first.

  DEVICE int64 profit(int item) const {
    return item == NO_ITEM ? 0 : profits[item];
  }

  DEVICE int64 weight(int row, int item) const {
    return item == NO_ITEM ? 0 : weights[row * items + item];
  }

  DEVICE int64 total(const Team& team, const Solution& solution, const int64* amounts) const {
    return team.sum(items, [&](int item) { return solution.get(item) ? amounts[item] : 0; });
  }

  DEVICE Score score(const Team& team, const Solution& solution) const {
    return Score{value_of(total(team, solution, profits), profit_unit), 0};
  }
};
