// What a local search's strategy works with.
//
// A strategy is a struct `Strategy` of the few numbers that it carries from step to step, with:
//   Settings   its parameters, from the host;
//   Memory     its larger state, which is hot in the workspace during a launch;
//   begin()    for a new trajectory.
//
// If an iteration is one step, `stepping.cuh` drives it, and it also has:
//   pace       every how many steps an adaptive penalty looks at the walk;
//   step()     which moves `turn.step` on by at least one, and says whether the search can go on.
//
// If an iteration is a whole descent, `descending.cuh` drives it. It derives from `Descents`, and
// has:
//   open()     which makes the next descent's start;
//   descend()  which does a bounded piece of it, and says whether more is to come;
//   close()    which decides what to keep.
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
