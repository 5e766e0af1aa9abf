// Some neighbouring jobs of an order, laid out by position with their running sums, so that lanes
// can value many moves at once (Congram, Potts & van de Velde, section 3.4.1).
#pragma once
#include "problems/single/instance.cuh"

class alignas(8) Line {
 public:
  static constexpr int room = GENES + 16;  // A lane may read past the last.

  Amount start[room];
  Amount cost_before[room];
  Amount slope_before[room];  // What it would cost to delay all earlier jobs by one unit.

  DEVICE void lay_out(const Team& team, const Instance& instance, const Gene* order, int count,
                      Amount first_start) {
    team.for_each(count, [&](int i) {
      Job placed = instance.job(order[i]);
      duration[i] = placed.duration;
      due[i] = placed.due;
      late[i] = placed.late;
      if constexpr (EARLINESS) {
        early[i] = placed.early;
      }
    });
    accumulate(team, count, first_start, start, [&](int i) { return duration[i]; });
    accumulate(team, count, 0, cost_before, [&](int i) { return job(i).cost(start[i + 1]); });
    accumulate(team, count, 0, slope_before,
               [&](int i) { return is_late(i) ? job(i).late : -job(i).early; });
    auto begins_run = [&](int i) { return int(i == 0 || is_late(i) != is_late(i - 1)); };
    int runs = team.prefix_sum(count, begins_run, [&](int i, int earlier) {
      run_of[i] = earlier + begins_run(i) - 1;
      if (begins_run(i)) {
        run_start[earlier] = i;
      }
    });
    team.once([&] { run_start[runs] = count; });
  }

  DEVICE Job job(int i) const {
    return Job{duration[i], due[i], late[i], EARLINESS ? early[i] : 0};
  }

  DEVICE bool is_late(int i) const {
    return start[i + 1] > due[i];
  }

  // In the cost of the job at a position, if it were to end at another time.
  DEVICE Amount change(int i, Amount end) const {
    return job(i).cost(end) - (cost_before[i + 1] - cost_before[i]);
  }

  // No more than `shifted`, since each job's cost is convex and never negative.
  DEVICE Amount least_shifted(int first, int end, Amount shift) const {
    return larger(shift * (slope_before[end] - slope_before[first]),
                  cost_before[first] - cost_before[end]);
  }

  // The change in cost if the jobs from `first` up to `end` were shifted. Lanes take a job each.
  DEVICE Amount shifted(const Team& team, int first, int end, Amount shift) const {
    if constexpr (Team::lanes == 1) {
      return shifted_by_runs(first, end, shift);
    } else {
      Amount total = 0;
      for (int i = first + team.lane; i < end; i += Team::lanes) {
        total += job(i).cost(start[i + 1] + shift);
      }
      return team.total(total) - (cost_before[end] - cost_before[first]);
    }
  }

  // For a lone lane. A run of jobs that all move away from their due dates takes one
  // multiplication.
  DEVICE Amount shifted_by_runs(int first, int end, Amount shift) const {
    Amount total = 0;
    while (first < end && shift != 0) {
      int last = smaller<int>(run_start[run_of[first] + 1], end);
      if (is_late(first) == (shift > 0)) {
        total += shift * (slope_before[last] - slope_before[first]);
      } else {
        total -= cost_before[last] - cost_before[first];
        for (int i = first; i < last; ++i) {
          total += job(i).cost(start[i + 1] + shift);
        }
      }
      first = last;
    }
    return total;
  }

 private:
  Amount duration[room];
  Amount due[room];
  Amount late[room];
  Amount early[EARLINESS ? room : 2];
  uint16 run_of[room];  // A run is all late, or all on time.
  uint16 run_start[room];

  template <typename Term>
  DEVICE static void accumulate(const Team& team, int count, Amount base, Amount* sums, Term term) {
    Amount total = team.prefix_sum(count, term, [&](int i, Amount sum) { sums[i] = base + sum; });
    team.once([&] { sums[count] = base + total; });
  }
};
