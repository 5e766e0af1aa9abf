// How a search weighs violation against the objective (Michalewicz, in Osman & Kelly, chapter 3).
// Whatever steers the search, records always go by `cost_of`.
#pragma once
#include "model/score.cuh"

enum class Constraints { feasible_first, fixed, adaptive };

struct PenaltySettings {
  double weight;
  int64 period;
};

struct Fitness {
  static constexpr Constraints rule = Constraints::CONSTRAINTS;
  static constexpr bool penalizes = rule != Constraints::feasible_first;

  double weight;
  int64 streak;  // Feasible observations in a row, or infeasible ones if negative.

  DEVICE double loss(Score score) const {
    return penalizes && !score.is_feasible() ? score.loss() + weight * score.violation
                                             : score.loss();
  }

  DEVICE Cost rank(Score score) const {
    return penalizes ? order_of(loss(score)) : cost_of(score);
  }

  // The rank with something added to the loss. Compare it only with others from this function.
  DEVICE Cost rank(Score score, double surcharge) const {
    return penalizes || score.is_feasible() ? order_of(loss(score) + surcharge) / 2
                                            : cost_of(score);
  }

  // Bean & Hadj-Alouane's rule. The factors differ, so that the weight does not cycle.
  DEVICE void observe(Score score, const PenaltySettings& settings) {
    if constexpr (rule == Constraints::adaptive) {
      streak = score.is_feasible() ? larger<int64>(streak, 0) + 1 : smaller<int64>(streak, 0) - 1;
      if (streak == settings.period || streak == -settings.period) {
        weight = streak > 0 ? larger(weight / 1.3, 1e-30) : smaller(weight * 1.5, 1e100);
        streak = 0;
      }
    }
  }
};
