// One tabu search trajectory (Glover, 1989), the inner search of `tabu` and `memetic`.
//
// A team owns a searcher. Its lanes share the neighbourhood, each keeps the best move it has met,
// and a reduction picks the winner. The walk and the tabu memory are hot, in the workspace.
#pragma once
#include "methods/population.cuh"

// When each attribute stops being tabu. Stamps are narrow, so the clock is wound back regularly.
struct alignas(8) TabuMemory {
  static constexpr int wind_back = 1 << 15;

  uint16 until[Walk::attributes];

  DEVICE void age(const Team& team, int moves) {
    team.for_each(Walk::attributes, [&](int i) { until[i] = larger(until[i] - moves, 0); });
  }
};

struct Trajectory {
  int64 stalled;  // Moves since this trajectory last improved.
  int clock;
  int tenure;
  int tenure_left;  // Moves until the tenure is drawn again.
  int descending;   // Nothing becomes tabu until the first local optimum.
};

struct Searcher {
  Trajectory trajectory;
  Solution current;
  TabuMemory memory;
};

struct TabuSettings {
  int64 shortest_tenure;
  int64 longest_tenure;
  int64 tenure_period;
  int64 aspiration;
  int64 descend_first;
  int64 patience;
};

struct Searchers {
  Searcher* states;
  Member* finds;  // The best of each searcher's present trajectory.
  int64* evaluations;
  TabuSettings settings;

  DEVICE bool has_stalled(int index) const {
    return states[index].trajectory.stalled >= settings.patience;
  }

  // Starts a new trajectory from the solution in `finds[index]`.
  DEVICE void set_out(const Team& team, const Instance& instance, Breeder& breeder, int index,
                      int64 iteration) const {
    Member& find = finds[index];
    Cost cost = breeder.evaluate(team, instance, find.solution);
    team.copy(states[index].current, find.solution);
    states[index].memory.age(team, 2 * TabuMemory::wind_back);
    team.once([&] {
      find.cost = cost;
      find.iteration = iteration;
      find.crowding = UNCROWDED;
      states[index].trajectory = Trajectory{0, 0, 0, 0, int(settings.descend_first)};
      ++evaluations[index];
    });
  }

  // Starts the team's searcher from its member if that has just arrived, and otherwise at random.
  DEVICE void restart(const Team& team, const Population& population, Breeder& breeder,
                      int64 iteration) const {
    const Member& member = population.members[team.index];
    Solution& start = finds[team.index].solution;
    if (member.arrived) {
      team.copy(start, member.solution);
    } else {
      Random random = population.member_random(team.index, iteration, Purpose::start);
      breeder.randomize(team, *population.instance, random, start);
    }
    set_out(team, *population.instance, breeder, team.index, iteration);
  }

  // Restarts, and forgets what the member held.
  DEVICE void found_member(const Team& team, const Population& population, Breeder& breeder,
                           int64 iteration) const {
    restart(team, population, breeder, iteration);
    team.copy(population.members[team.index], finds[team.index]);
  }
};

EXPORT_SIZE(Searcher)

// A searcher without any move counts as stalled whatever the patience.
constexpr int64 STUCK = LARGEST_INT64 / 2;

struct Candidate {
  Cost cost = LARGEST_INT64;
  uint32 lot = ~0u;
  Move move{0, 0};

  DEVICE bool operator<(const Candidate& other) const {
    return cost < other.cost || (cost == other.cost && lot < other.lot);
  }

  DEVICE bool exists() const {
    return cost != LARGEST_INT64;
  }
};

struct TabuWorkspace {
  Walk walk;
  TabuMemory memory;

  // The best move that is not tabu or beats `aspiration`; if there is none, a random one.
  // `evaluations` counts this lane's share.
  DEVICE Candidate choose(const Team& team, const Instance& instance, int clock, Cost aspiration,
                          uint32 salt, int64& evaluations) {
    auto is_tabu = [&](int attribute) { return memory.until[attribute] > clock; };
    Candidate best;
    walk.for_each_move(team, instance, [&](Move move, Cost cost) {
      ++evaluations;
      if (cost <= best.cost) {
        Candidate candidate{cost, scramble(move.key() ^ salt), move};
        if (candidate < best && (cost < aspiration || !walk.any_created(instance, move, is_tabu))) {
          best = candidate;
        }
      }
    });
    best = team.least(best);
    if (!best.exists()) {
      walk.for_each_move(team, instance, [&](Move move, Cost) {
        best = smaller(best, Candidate{0, scramble(move.key() ^ salt), move});
      });
      best = team.least(best);
    }
    return best;
  }

  DEVICE void forbid_undoing(const Team& team, const Instance& instance,
                             const TabuSettings& settings, Move move, Trajectory& trajectory,
                             Random& random) {
    if (--trajectory.tenure_left <= 0) {
      trajectory.tenure = random.between(settings.shortest_tenure, settings.longest_tenure);
      trajectory.tenure_left = settings.tenure_period;
    }
    if (++trajectory.clock == TabuMemory::wind_back) {
      memory.age(team, trajectory.clock);
      trajectory.clock = 0;
    }
    int until = trajectory.clock + trajectory.tenure;
    team.once([&] {
      walk.for_each_destroyed(instance, move,
                              [&](int attribute) { memory.until[attribute] = until; });
    });
  }
};

KERNEL(start_searchers, Breeder, Population population, Searchers searchers, int64 iteration) {
  for_each_team<Breeder>(grid, [&](const Team& team, Breeder& breeder) {
    searchers.found_member(team, population, breeder, iteration);
  });
}

// Makes the moves numbered from `begin` up to `end`.
KERNEL(advance_searchers, TabuWorkspace, Population population, Searchers searchers, int64 begin,
       int64 end) {
  for_each_team<TabuWorkspace>(grid, [&](const Team& team, TabuWorkspace& hot) {
    const Instance& instance = *population.instance;
    const TabuSettings& settings = searchers.settings;
    Searcher& searcher = searchers.states[team.index];
    Member& find = searchers.finds[team.index];
    Trajectory trajectory = searcher.trajectory;
    Cost best = find.cost;
    int64 evaluations = 0;
    hot.walk.load(team, instance, searcher.current);
    team.copy(hot.memory, searcher.memory);

    for (int64 step = begin; step < end && trajectory.stalled < STUCK; ++step) {
      Random random = population.member_random(team.index, step, Purpose::move);
      hot.walk.choose_moves(team, instance, random);
      Cost aspiration = settings.aspiration ? best : -LARGEST_INT64;
      Candidate chosen =
          hot.choose(team, instance, trajectory.clock, aspiration, random.word(), evaluations);
      if (!chosen.exists()) {
        trajectory.stalled = STUCK;
        break;
      }
      trajectory.descending &= chosen.cost < hot.walk.cost();
      if (!trajectory.descending) {
        hot.forbid_undoing(team, instance, settings, chosen.move, trajectory, random);
      }
      hot.walk.apply(team, instance, chosen.move);
      ++trajectory.stalled;
      if (hot.walk.cost() < best) {
        best = hot.walk.cost();
        trajectory.stalled = 0;
        team.copy(find.solution, hot.walk.solution());
        team.once([&] {
          find.cost = best;
          find.iteration = step + 1;
        });
      }
    }

    team.copy(searcher.current, hot.walk.solution());
    team.copy(searcher.memory, hot.memory);
    evaluations = team.total(evaluations);
    team.once([&] {
      searcher.trajectory = trajectory;
      searchers.evaluations[team.index] += evaluations;
    });
  });
}
