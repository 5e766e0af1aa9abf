// What a local search's strategy works with. `strategy.cuh` says what a strategy must have.
#pragma once
#include "methods/fitness.cuh"
#include "methods/population.cuh"
#include "model/walk.cuh"

// One searcher during one launch.
struct SearchContext {
  const Team& team;
  const Population& population;
  const Instance& instance;
  Walk& walk;
  Fitness fitness;
  Cost best;  // Of this trajectory.
  int64 step;
  int64 end;
  double fraction;    // Of the horizon.
  int64 evaluations;  // This lane's share.
  int64 drawn_from = -LARGEST_INT;
  Words drawn{};  // For the step that is this lane's number after `drawn_from`.

  DEVICE Random random(int64 at, Purpose purpose = Purpose::move) const {
    return population.member_random(team.index, at, purpose);
  }

  // Begins a step on every lane. A warp's lanes draw the first numbers of 32 steps at once.
  DEVICE Random next_step() {
    Random own = random(step);
    if constexpr (Team::lanes == 32) {
      if (uint64(step - drawn_from) >= Team::lanes) {
        drawn_from = step;
        drawn = random(step + team.lane).next_words();
      }
      own.refill(team.from_lane(drawn, int(step - drawn_from)));
    }
    ++step;
    return own;
  }

  // For evaluations that every lane knows of.
  DEVICE void count(int64 made) {
    evaluations += team.lane == 0 ? made : 0;
  }

  DEVICE Cost rank() const {
    return fitness.rank(walk.score());
  }
};

struct alignas(8) NoMemory {
  int64 unused;
};

using NoSettings = NoMemory;

// Where a searcher stands among its descents.
struct Descents {
  int64 first_iteration;  // This one descends from the start as it is.
  int64 next_iteration;   // The first that is not finished.
  int busy;
  int improved;  // Whether this descent has found the trajectory's best.

  DEVICE void count_from(int64 iteration) {
    first_iteration = iteration;
    next_iteration = iteration;
  }
};
