// What a local search's strategy works with.
//
// A strategy is a struct `Strategy` of the few numbers that it carries from step to step, with:
//   Settings   its parameters, from the host;
//   Memory     its larger state, which is hot in the workspace during a launch;
//   pace       every how many steps an adaptive penalty looks at the walk;
//   begin()    for a new trajectory; and
//   step()     which moves `turn.step` on by at least one, and says whether the search can go on.
#pragma once
#include "methods/judge.cuh"
#include "methods/population.cuh"

// One searcher during one launch.
struct Turn {
  const Team& team;
  const Population& population;
  const Instance& instance;
  Walk& walk;
  Judge judge;
  Cost best;  // Of this trajectory.
  int64 step;
  int64 end;
  double fraction;    // Of the horizon.
  int64 evaluations;  // This lane's share.

  DEVICE Random random(int64 at, Purpose purpose = Purpose::move) const {
    return population.member_random(team.index, at, purpose);
  }

  // For evaluations that every lane knows of.
  DEVICE void count(int64 made) {
    evaluations += team.lane == 0 ? made : 0;
  }

  DEVICE Cost rank() const {
    return judge.rank(walk.score());
  }
};

struct alignas(8) NoMemory {
  int64 unused;
};
