// Orders for dynasearch to start from.
#pragma once
#include "core/elementary.cuh"
#include "model/plain_walk.cuh"
#include "problems/single/instance.cuh"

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
