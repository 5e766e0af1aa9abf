// What the genetic algorithms share: an island's state, and making and scoring children.
#pragma once
#include "methods/evolutionary/selection.cuh"
#include "model/vector/instance.cuh"

struct Island {
  Fitness fitness;
  Cost best;           // Since the last restart.
  int64 stalled;       // Iterations since then without a better one.
  int64 restarts;      // Whether the next generation is a random one.
  int64 converged_at;  // The first iteration after which all members were alike, or zero.
};

// At making a duplicate new by mutation.
constexpr int MOST_TRIES = 32;

// Members, with their ranks side by side for selection to read.
struct Generation {
  Member* members;
  Cost* ranks;

  DEVICE Generation from(int64 first) const {
    return Generation{members + first, ranks + first};
  }

  // A new member's rank is its cost. Selection needs the island's present penalty in it.
  DEVICE void penalize(const Team& team, Section section, const Fitness& fitness) const {
    if constexpr (Fitness::penalizes) {
      section.for_each(team, [&](int i) { ranks[i] = fitness.rank(members[i].score); });
    }
  }

  // The best member with the penalty counted, which only an adaptive one needs to know.
  DEVICE Ranked<Cost> fittest(const Team& team, Section section, const Fitness& fitness) const {
    if constexpr (Fitness::rule == Constraints::adaptive) {
      return section.arg_min(team, [&](int i) { return fitness.rank(members[i].score); });
    }
    return {0, 0};
  }
};

struct Evolution {
  Island* islands;
  Tally* tallies;
  int64* tickets;
  Solution* spares;  // For each child that is made at once, if permutations need them.
  SelectionSettings selection;
  PenaltySettings penalty;
  double crossover_rate;
  int64 mutates_crossed;
  double mutation_rate;
  double write_back;
  int64 patience;  // Zero for no restarts.
  int64 reject_duplicates;

  DEVICE Selector selector(const Population& population, int island, Generation own) const {
    int size = population.size;
    return Selector{own.members, own.ranks, tickets + island * population.size, size, selection};
  }

  DEVICE Solution& spare(int child) const {
    return spares[IS_PERMUTATION ? child : 0];
  }

  DEVICE double skip_scale() const {
    return mutation_rate >= 1 ? 0 : 1 / logarithm(1 - larger(mutation_rate, 1e-15));
  }

  DEVICE void mutate(const Instance& instance, Solution& child, double scale,
                     Stream& stream) const {
    if (mutation_rate > 0) {
      instance.mutate<Kind::MUTATION>(child, scale, stream);
    }
  }

  DEVICE bool draws_crossing(Stream& stream) const {
    return stream.uniform() < crossover_rate;
  }

  // Says whether the child is to be mutated.
  DEVICE bool cross(const Instance& instance, const Solution& first, const Solution& second,
                    Stream& stream, Solution& child, int number) const {
    if (draws_crossing(stream)) {
      instance.cross<Crossover::CROSSOVER, Pattern::PATTERN>(first, second, stream, child,
                                                             spare(number));
      return mutates_crossed;
    }
    child = first;
    return true;
  }

  // Scores a child as repaired. Only by chance does it keep the repair (Osman & Kelly, chapter 3).
  DEVICE void evaluate(const Instance& instance, Member& child, int64 iteration,
                       Stream& stream) const {
    if (!instance.needs_repair(child.solution)) {
      child.describe(instance.score(child.solution), iteration);
      return;
    }
    bool keeps = stream.uniform() < write_back || KEEPS_REPAIRS;  // Then a GPU needs no stack.
    [[maybe_unused]] Solution copy;
    Solution& repaired = keeps ? child.solution : (copy = child.solution);
    instance.repair(repaired);
    child.describe(instance.score(repaired), iteration);
    child.latent = !keeps;
  }

  // The same for a member of a generation, which also lists its rank.
  DEVICE void evaluate(const Instance& instance, Member& child, int64 iteration, Stream& stream,
                       Cost& rank) const {
    evaluate(instance, child, iteration, stream);
    rank = child.cost;
  }

  // For a team that owns an island: readies `own` for selection.
  DEVICE void prepare(const Team& team, const Population& population, Generation own) const {
    Fitness fitness = islands[team.index].fitness;
    own.penalize(team, Section::whole(team.index, population.size), fitness);
    selector(population, team.index, own).prepare(team, fitness);
  }

  // For a team that owns an island: takes note of the best new member, and of the best by penalty.
  DEVICE void note_best(const Team& team, const Population& population, const Member& best,
                        const Member& fittest, Island& island) const {
    island.stalled = best.cost < island.best ? 0 : island.stalled + 1;
    island.best = smaller(island.best, best.cost);
    if (best.cost < population.records[team.index].cost) {
      population.set_record(team, best, 0);
    }
    island.fitness.observe(fittest.score, penalty);
  }

  // The same, where the team is to look for the latter.
  DEVICE void note_best(const Team& team, const Population& population, Generation own,
                        const Member& best, Island& island) const {
    Section all = Section::whole(team.index, population.size);
    note_best(team, population, best, own.members[own.fittest(team, all, island.fitness).index],
              island);
  }
};

// Grid-wide kernels give each team a chunk of one island's members, a lane each.
constexpr int CHUNK = 64;

struct Chunk {
  int island;
  int first;  // Within the island.
  int count;

  DEVICE Chunk(const Team& team, int size) {
    int chunks = (size + CHUNK - 1) / CHUNK;
    island = team.index / chunks;
    first = team.index % chunks * CHUNK;
    count = smaller(CHUNK, size - first);
  }
};

// Makes and scores the first members of islands that are to start, keeping those that have arrived.
// With a Python objective, the host scores them.
KERNEL(populate, NoWorkspace, Population population, Evolution evolution, Generation generation,
       int64 iteration, int64 everywhere) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, population.size);
    if (!everywhere && !evolution.islands[chunk.island].restarts) {
      return;
    }
    team.for_each(chunk.count, [&](int i) {
      int number = chunk.island * population.size + chunk.first + i;
      Member& member = generation.members[number];
      Stream stream = population.member_random(number, iteration, Purpose::start).stream();
      if (!everywhere || !member.arrived) {
        population.instance->randomize(member.solution, stream);
      }
      if constexpr (!HOST_OBJECTIVE) {
        evolution.evaluate(*population.instance, member, iteration, stream,
                           generation.ranks[number]);
      }
    });
  });
}

// A team owns an island that has just been populated.
KERNEL(found_islands, NoWorkspace, Population population, Evolution evolution,
       Generation generation, int64 everywhere) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Island island = evolution.islands[team.index];
    if (!everywhere && !island.restarts) {
      return;
    }
    Generation own = generation.from(team.index * population.size);
    island.fitness.weight = everywhere ? evolution.penalty.weight : island.fitness.weight;
    island.best = LARGEST_INT64;
    island.restarts = 0;
    int best = team.arg_min(population.size, [&](int i) { return own.members[i].cost; }).index;
    evolution.note_best(team, population, own, own.members[best], island);
    team.once([&] {
      evolution.islands[team.index] = island;
      evolution.tallies[team.index].evaluations += population.size;
    });
  });
}

// After migration.
KERNEL(refresh_ranks, NoWorkspace, Population population, Generation generation) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, population.size);
    Generation own = generation.from(chunk.island * population.size + chunk.first);
    team.for_each(chunk.count, [&](int i) { own.ranks[i] = own.members[i].cost; });
  });
}

// A Python objective gets its solutions as rows of integers. A team owns one.
KERNEL(export_genes, NoWorkspace, const Member* members, int64 first, int* rows) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    const Solution& solution = members[first + team.index].solution;
    team.for_each(GENES, [&](int i) { rows[int64(team.index) * GENES + i] = solution.get(i); });
  });
}

KERNEL(import_scores, NoWorkspace, const Instance* instance, Generation generation, int64 first,
       int64 count, const Value* objectives, const double* violations, int64 iteration) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, count);
    team.for_each(chunk.count, [&](int i) {
      int row = chunk.first + i;
      Member& member = generation.members[first + row];
      member.describe(instance->score(objectives[row], violations[row]), iteration);
      generation.ranks[first + row] = member.cost;
    });
  });
}
