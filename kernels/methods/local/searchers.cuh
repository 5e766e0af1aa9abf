// Searchers: trajectories of local search, one for each member, under any `Strategy`.
//
// A team owns a searcher. Its walk and its strategy's memory are in the workspace during a launch.
#pragma once
#include "methods/local/strategy.cuh"

struct Trajectory {
  int64 stalled;  // Steps since it last improved.
  Fitness fitness;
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

struct SearchWorkspace {
  Walk walk;
  Strategy::Memory memory;
};

// Lanes look things up all over an instance, so a small one joins them in shared memory.
template <>
constexpr int common_bytes<SearchWorkspace> = sizeof(Instance) <= 16 * 1024 ? sizeof(Instance) : 0;

// The two are used in turn. On a GPU, where room is short, barriers make it safe to overlay them.
#ifdef BUILD_CUDA
union StartWorkspace {
#else
struct StartWorkspace {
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
  DEVICE void begin_trajectory(const Team& team, const Population& population,
                               StartWorkspace& workspace, int64 iteration) const {
    Searcher& searcher = states[team.index];
    Member& find = finds[team.index];
    Walk& walk = workspace.walk;
    Fitness fitness =
        searcher.trajectory.fitness;  // What was learnt about the penalty still holds.
    fitness.weight = fitness.weight > 0 ? fitness.weight : penalty.weight;
    walk.load(team, *population.instance, find.solution);
    team.copy(find.solution, walk.solution());
    Score score = walk.score();
    SearchContext context{team,           population, *population.instance, walk, fitness,
                          cost_of(score), iteration};
    Strategy strategy{};
    strategy.begin(context, settings, searcher.memory);
    walk.save(team, searcher.walk);
    int64 evaluations = 1 + team.total(context.evaluations);
    team.once([&] {
      find.describe(score, iteration);
      searcher.trajectory = Trajectory{0, fitness, strategy};
      tallies[team.index].evaluations += evaluations;
    });
  }

  // Starts the team's searcher from its member if that has just arrived, and otherwise at random.
  DEVICE void restart(const Team& team, const Population& population, StartWorkspace& workspace,
                      int64 iteration) const {
    const Member& member = population.members[team.index];
    Solution& start = finds[team.index].solution;
    if (member.arrived) {
      team.copy(start, member.solution);
    } else {
      Random random = population.member_random(team.index, iteration, Purpose::start);
      workspace.breeder.randomize(team, *population.instance, random, start);
    }
    begin_trajectory(team, population, workspace, iteration);
  }

  // Restarts, and forgets what the member held.
  DEVICE void found_member(const Team& team, const Population& population,
                           StartWorkspace& workspace, int64 iteration) const {
    restart(team, population, workspace, iteration);
    team.copy(population.members[team.index], finds[team.index]);
  }

  // Keeps the walk's solution if it is the trajectory's best so far.
  DEVICE bool keep_if_best(SearchContext& context, int64 iteration) const {
    if (cost_of(context.walk.score()) >= context.best) {
      return false;
    }
    context.walk.remove_drift(context.team, context.instance);
    Score score = context.walk.score();
    if (cost_of(score) >= context.best) {
      return false;
    }
    context.best = cost_of(score);
    Member& find = finds[context.team.index];
    if constexpr (!WALK_SHOWS_BEST) {
      context.team.copy(find.solution, context.walk.solution());
    }
    context.team.once([&] { find.describe(score, iteration); });
    return true;
  }

  // Runs body(context, trajectory, memory) on every searcher.
  template <typename Body>
  DEVICE void resume_all(const Grid& grid, Population population, int64 begin, int64 end,
                         double fraction, Body body) const {
    population.instance = grid.stage<SearchWorkspace>(population.instance);
    for_each_team<SearchWorkspace>(grid, [&](const Team& team, SearchWorkspace& workspace) {
      resume(team, population, workspace, begin, end, fraction, body);
    });
  }

  // Brings the team's searcher into the workspace for the body, and puts it back.
  template <typename Body>
  DEVICE void resume(const Team& team, const Population& population, SearchWorkspace& workspace,
                     int64 begin, int64 end, double fraction, Body body) const {
    Searcher& searcher = states[team.index];
    Trajectory trajectory = searcher.trajectory;
    SearchContext context{team,
                          population,
                          *population.instance,
                          workspace.walk,
                          trajectory.fitness,
                          finds[team.index].cost,
                          begin,
                          end,
                          fraction,
                          0};
    workspace.walk.restore(team, context.instance, searcher.walk);
    team.copy(workspace.memory, searcher.memory);
    body(context, trajectory, workspace.memory);
    if constexpr (WALK_SHOWS_BEST) {  // Then one copy serves all of a launch's improvements.
      team.copy(finds[team.index].solution, workspace.walk.solution());
    }
    workspace.walk.save(team, searcher.walk);
    team.copy(searcher.memory, workspace.memory);
    trajectory.fitness = context.fitness;
    int64 evaluations = team.total(context.evaluations);
    team.once([&] {
      searcher.trajectory = trajectory;
      tallies[team.index].evaluations += evaluations;
    });
  }
};

KERNEL(start_searchers, StartWorkspace, Population population, Searchers searchers,
       int64 iteration) {
  for_each_team<StartWorkspace>(grid, [&](const Team& team, StartWorkspace& workspace) {
    searchers.found_member(team, population, workspace, iteration);
  });
}
