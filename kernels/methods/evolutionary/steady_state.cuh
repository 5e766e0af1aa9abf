// The steady-state genetic algorithm (Osman & Kelly, chapter 5): one child at a time on each
// island. A team owns an island. One lane makes the child, and all share the searches through the
// members.
#pragma once
#include "methods/evolutionary/evolution.cuh"

struct SteadyState {
  Generation children;  // One for each island.
  int* parents;         // Two for each island.
  int64 replaces_parent;
  int64 only_better;
  int64 mutates_duplicates;
};

// A problem's heuristic, which works on one random member before each child is made.
#if HAS_IMPROVER
#include "part/improver"
#else
struct Improver {
  DEVICE bool improve(const Team&, const Instance&, Solution&, Stream) {
    return false;
  }
};
#endif

DEVICE void improve_member(const Team& team, const Population& population,
                           const Evolution& evolution, Generation own, Improver& improver,
                           int64 iteration) {
  Stream stream = population.island_random(team.index, iteration, Purpose::move).stream();
  int place = stream.below(population.size);
  Member& member = own.members[place];
  if (!improver.improve(team, *population.instance, member.solution, Stream{stream.word()})) {
    return;
  }
  team.once([&] {
    evolution.evaluate(*population.instance, member, iteration, stream);
    own.ranks[place] = member.cost;
    ++evolution.tallies[team.index].evaluations;
  });
  if (member.cost < population.records[team.index].cost) {
    population.set_record(team, member, 0);
  }
}

// Comparing costs first saves time, unless Python has yet to score the child.
DEVICE bool has_twin(const Team& team, const Member* members, int size, const Member& child) {
  auto is_twin = [&](int i) {
    return (HOST_OBJECTIVE || members[i].cost == child.cost) &&
           are_alike(members[i].solution, child.solution);
  };
  return team.find_first(size, is_twin) < size;
}

DEVICE void make_child(const Team& team, const Population& population, const Evolution& evolution,
                       Generation own, const SteadyState& steady, int64 iteration) {
  evolution.prepare(team, population, own);
  const Instance& instance = *population.instance;
  Member& child = steady.children.members[team.index];
  Random random = population.island_random(team.index, iteration, Purpose::breed);
  auto evaluate = [&](Stream& stream) {
    if constexpr (!HOST_OBJECTIVE) {
      evolution.evaluate(instance, child, iteration, stream);
    }
  };
  Stream stream = random.stream();
  team.once([&] {
    Selector selector = evolution.selector(population, team.index, own);
    int* parents = steady.parents + 2 * team.index;
    parents[0] = selector.draw(stream);
    parents[1] = selector.draw(stream);
    if (evolution.cross(instance, own.members[parents[0]].solution,
                        own.members[parents[1]].solution, stream, child.solution, team.index)) {
      evolution.mutate(instance, child.solution, evolution.skip_scale(), stream);
    }
    evaluate(stream);
  });
  // The island may hold every solution nearby.
  int tries_left = steady.mutates_duplicates ? MOST_TRIES : 0;
  for (; tries_left > 0 && has_twin(team, own.members, population.size, child); --tries_left) {
    stream = random.stream();
    team.once([&] {
      instance.mutate_at<Kind::MUTATION>(child.solution, stream.below(GENES), stream);
      evaluate(stream);
      evolution.tallies[team.index].evaluations += !HOST_OBJECTIVE;
    });
  }
}

// The chapter's DELWP: the worse parent gives way, to a worse child too with a chance that falls
// with the child's distance from the better parent.
DEVICE int parent_to_replace(Generation own, const int* parents, const Fitness& fitness,
                             Score child, Stream stream) {
  bool is_ordered = own.ranks[parents[0]] <= own.ranks[parents[1]];
  int better = parents[!is_ordered];
  int worse = parents[is_ordered];
  if (fitness.rank(child) <= own.ranks[worse]) {
    return worse;
  }
  if (!Fitness::penalizes && !child.is_feasible()) {
    return -1;
  }
  double parent_gap =
      fitness.loss(own.members[worse].score) - fitness.loss(own.members[better].score);
  double child_gap = fitness.loss(child) - fitness.loss(own.members[better].score);
  return stream.uniform() * (parent_gap + child_gap) < parent_gap ? worse : -1;
}

DEVICE void admit(const Team& team, const Population& population, const Evolution& evolution,
                  Generation own, const SteadyState& steady, int64 iteration) {
  int size = population.size;
  const Member& child = steady.children.members[team.index];
  Island island = evolution.islands[team.index];
  Cost rank = island.fitness.rank(child.score);
  int place;
  if (steady.replaces_parent) {
    Stream stream = population.island_random(team.index, iteration, Purpose::select).stream();
    place = parent_to_replace(own, steady.parents + 2 * team.index, island.fitness, child.score,
                              stream);
  } else {  // The chapter's BESTP.
    place = team.arg_min(size, [&](int i) { return -own.ranks[i]; }).index;
    place = !steady.only_better || rank <= own.ranks[place] ? place : -1;
  }
  if (place >= 0 && !(evolution.reject_duplicates && has_twin(team, own.members, size, child))) {
    team.copy(own.members[place], child);
    team.once([&] { own.ranks[place] = rank; });
  }
  evolution.note_best(team, population, own, child, island);
  island.restarts = evolution.patience > 0 && island.stalled >= evolution.patience;
  team.once([&] {
    evolution.islands[team.index] = island;
    ++evolution.tallies[team.index].evaluations;
  });
}

// A Python objective needs the two halves of an iteration as separate launches.
KERNEL(evolve, Improver, Population population, Evolution evolution, Generation generation,
       SteadyState steady, int64 begin, int64 end, int64 breeds, int64 admits) {
  for_each_team<Improver>(grid, [&](const Team& team, Improver& improver) {
    Generation own = generation.from(team.index * population.size);
    for (int64 iteration = begin + 1; iteration <= end; ++iteration) {
      if (HAS_IMPROVER && breeds) {
        improve_member(team, population, evolution, own, improver, iteration);
      }
      if (breeds) {
        make_child(team, population, evolution, own, steady, iteration);
      }
      if (admits) {
        admit(team, population, evolution, own, steady, iteration);
      }
    }
  });
}
