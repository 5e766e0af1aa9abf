// Searchers: trajectories of local search, one for each member, under the included `Strategy`.
//
// A team owns a searcher. Its walk and its strategy's memory are hot, in the workspace.
#pragma once
#include "methods/turn.cuh"

struct Trajectory {
  int64 stalled;  // Steps since it last improved.
  Judge judge;
  Strategy strategy;
};

// A searcher that cannot go on counts as stalled whatever the patience.
constexpr int64 STUCK = LARGEST_INT64 / 2;

struct Searcher {
  Trajectory trajectory;
  Walk::Saved walk;
  Strategy::Memory memory;
};

EXPORT_SIZE(Searcher)
EXPORT_SIZE(Trajectory)

struct Hot {
  Walk walk;
  Strategy::Memory memory;
};

// Lanes look things up all over an instance, so a small one joins them in shared memory.
template <>
constexpr int common_bytes<Hot> = sizeof(Instance) <= 16 * 1024 ? sizeof(Instance) : 0;

// The two are used in turn. On a GPU, where room is short, barriers make it safe to overlay them.
#ifdef BUILD_CUDA
union Nursery {
#else
struct Nursery {
#endif
  Breeder breeder;
  Walk walk;
};

struct Searchers {
  Searcher* states;
  Member* finds;  // The best of each searcher's present trajectory.
  Tally* tallies;
  int64 patience;
  PenaltySettings penalty;
  Strategy::Settings settings;

  DEVICE bool has_stalled(int index) const {
    return states[index].trajectory.stalled >= patience;
  }

  // Starts a new trajectory from the solution in the team's find.
  DEVICE void set_out(const Team& team, const Population& population, Nursery& nursery,
                      int64 iteration) const {
    Searcher& searcher = states[team.index];
    Member& find = finds[team.index];
    Walk& walk = nursery.walk;
    Judge judge = searcher.trajectory.judge;  // What was learnt about the penalty still holds.
    judge.weight = judge.weight > 0 ? judge.weight : penalty.weight;
    walk.load(team, *population.instance, find.solution);
    team.copy(find.solution, walk.solution());
    Score score = walk.score();
    Turn turn{team, population, *population.instance, walk, judge, cost_of(score), iteration};
    Strategy strategy{};
    strategy.begin(turn, settings, searcher.memory);
    walk.save(team, searcher.walk);
    int64 evaluations = 1 + team.total(turn.evaluations);
    team.once([&] {
      find.describe(score, iteration);
      searcher.trajectory = Trajectory{0, judge, strategy};
      tallies[team.index].evaluations += evaluations;
    });
  }

  // Starts the team's searcher from its member if that has just arrived, and otherwise at random.
  DEVICE void restart(const Team& team, const Population& population, Nursery& nursery,
                      int64 iteration) const {
    const Member& member = population.members[team.index];
    Solution& start = finds[team.index].solution;
    if (member.arrived) {
      team.copy(start, member.solution);
    } else {
      Random random = population.member_random(team.index, iteration, Purpose::start);
      nursery.breeder.randomize(team, *population.instance, random, start);
    }
    set_out(team, population, nursery, iteration);
  }

  // Restarts, and forgets what the member held.
  DEVICE void found_member(const Team& team, const Population& population, Nursery& nursery,
                           int64 iteration) const {
    restart(team, population, nursery, iteration);
    team.copy(population.members[team.index], finds[team.index]);
  }

  // Keeps the walk's solution if it is the trajectory's best so far.
  DEVICE bool keep_if_best(Turn& turn, int64 iteration) const {
    if (cost_of(turn.walk.score()) >= turn.best) {
      return false;
    }
    turn.walk.remove_drift(turn.team, turn.instance);
    Score score = turn.walk.score();
    if (cost_of(score) >= turn.best) {
      return false;
    }
    turn.best = cost_of(score);
    Member& find = finds[turn.team.index];
    if constexpr (!WALK_SHOWS_BEST) {
      turn.team.copy(find.solution, turn.walk.solution());
    }
    turn.team.once([&] { find.describe(score, iteration); });
    return true;
  }

  // Runs body(turn, trajectory, memory) on every searcher.
  template <typename Body>
  DEVICE void resume_all(const Grid& grid, Population population, int64 begin, int64 end,
                         double fraction, Body body) const {
    population.instance = grid.stage<Hot>(population.instance);
    for_each_team<Hot>(grid, [&](const Team& team, Hot& hot) {
      resume(team, population, hot, begin, end, fraction, body);
    });
  }

  // Brings the team's searcher into the workspace for the body, and puts it back.
  template <typename Body>
  DEVICE void resume(const Team& team, const Population& population, Hot& hot, int64 begin,
                     int64 end, double fraction, Body body) const {
    Searcher& searcher = states[team.index];
    Trajectory trajectory = searcher.trajectory;
    Turn turn{team,
              population,
              *population.instance,
              hot.walk,
              trajectory.judge,
              finds[team.index].cost,
              begin,
              end,
              fraction,
              0};
    hot.walk.restore(team, turn.instance, searcher.walk);
    team.copy(hot.memory, searcher.memory);
    body(turn, trajectory, hot.memory);
    if constexpr (WALK_SHOWS_BEST) {  // Then one copy serves all of a launch's improvements.
      team.copy(finds[team.index].solution, hot.walk.solution());
    }
    hot.walk.save(team, searcher.walk);
    team.copy(searcher.memory, hot.memory);
    trajectory.judge = turn.judge;
    int64 evaluations = team.total(turn.evaluations);
    team.once([&] {
      searcher.trajectory = trajectory;
      tallies[team.index].evaluations += evaluations;
    });
  }
};

KERNEL(start_searchers, Nursery, Population population, Searchers searchers, int64 iteration) {
  for_each_team<Nursery>(grid, [&](const Team& team, Nursery& nursery) {
    searchers.found_member(team, population, nursery, iteration);
  });
}
