// Jobs on one machine that never waits. `gpusearch/problems/single/encoding.py` builds it.
// Amounts are whole counts of their last decimal place.
#pragma once
#include "core/elementary.cuh"
#include "core/score.cuh"
#include "encodings/genes.cuh"
#include "encodings/hamming.cuh"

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

#include "encodings/held.cuh"

class Breeder {
 public:
  // The Apparent Urgency rule (Morton, Rachamadugu & Vepsäläinen), in logarithms. With
  // VARIED_STARTS, all but the run's first member use it under noise.
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    bool is_varied = VARIED_STARTS && !random.opens_run(1);
    Stream stream = random.stream();
    double noise = is_varied ? 2 * stream.uniform() : 0;
    double haste = (is_varied ? exponential(3 * stream.uniform() - 2) : 1) / instance.lookahead;
    team.for_each(instance.jobs, [&](int job) {
      double ratio =
          larger<double>(instance.late[job], 1e-30) / larger<double>(instance.duration[job], 1e-60);
      sloth[job] = noise * Stream{stream.peek(job)}.uniform() - logarithm(ratio);
    });
    int64 now = 0;
    for (int position = 0; position < instance.jobs; ++position) {
      auto index = [&](int job) {
        int64 slack = larger<int64>(instance.due[job] - instance.duration[job] - now, 0);
        return sloth[job] + haste * slack;
      };
      int job = team.arg_min(instance.jobs, index).index;
      team.once([&] {
        result.set(position, job);
        sloth[job] = 1e300;
      });
      now += instance.duration[job];
    }
  }

 private:
  double sloth[GENES];  // How little a job's urgency would be without any slack.
};
