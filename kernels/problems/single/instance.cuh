// Jobs on one machine that never waits. `gpusearch/problems/single/encoding.py` builds it.
// Amounts are whole counts of their last decimal place.
#pragma once
#include "model/genes.cuh"
#include "model/hamming.cuh"
#include "model/score.cuh"

using Amount = AMOUNT_TYPE;

struct Job {
  Amount duration;
  Amount due;
  Amount late;  // The weights of tardiness and of earliness.
  Amount early;

  DEVICE Amount cost(Amount end) const {
    return EARLINESS ? larger(late * (end - due), early * (due - end))
                     : late * larger<Amount>(end - due, 0);
  }
};

struct Instance {
  int64 jobs;
  double cost_unit;
  double lookahead;  // Of the Apparent Urgency rule, as a time.
  int64 duration[GENES];
  int64 due[GENES];
  int64 late[GENES];
  int64 early[GENES];

  DEVICE Job job(int number) const {
    return Job{Amount(duration[number]), Amount(due[number]), Amount(late[number]),
               Amount(early[number])};
  }

  DEVICE int64 cost(const Team& team, const Solution& order) const {
    int64 own = 0;
    team.prefix_sum(
        jobs, [&](int i) { return duration[order.get(i)]; },
        [&](int i, int64 start) {
          Job placed = job(order.get(i));
          own += placed.cost(start + placed.duration);
        });
    return team.total(own);
  }

  DEVICE Score score(const Team& team, const Solution& order) const {
    return Score{value_of(cost(team, order), cost_unit), 0};
  }
};
