// Generational evolution, under the part `variation`. A generation is a few launches: islands
// choose parents, all members are bred and scored grid-wide, and islands take stock. Two buffers
// take turns, so that the host can repeat the sequence without copying. Islands with sections
// make further launches, from `section_generations.cuh`.
#pragma once
#include "methods/evolutionary/evolution.cuh"
#include "part/variation"

struct Generations {
  Generation even;  // The parents in the sequence's first round.
  Generation odd;
  int64 begin;
  int* elites;  // `elite_count` for each island.
  int64 elite_count;

  DEVICE Generation parents(const Grid& grid) const {
    return grid.round % 2 == 0 ? even : odd;
  }

  DEVICE Generation children(const Grid& grid) const {
    return grid.round % 2 == 0 ? odd : even;
  }

  DEVICE int64 iteration(const Grid& grid) const {
    return begin + grid.round + 1;
  }
};

// A team owns an island.
KERNEL(choose_parents, NoWorkspace, Population population, Evolution evolution,
       Generations generations) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Generation own = generations.parents(grid).from(team.index * population.size);
    int* elites = generations.elites + team.index * generations.elite_count;
    evolution.prepare(team, population, own);
    team.best_few(
        population.size, generations.elite_count, [&](int i) { return own.ranks[i]; },
        [&](int place, int i) { team.once([&] { elites[place] = i; }); });
  });
}

struct BreedWorkspace {
  ChildBatch::Buffer buffer;
  Variation::Notes notes;
};

// A lane owns a child. It scores the child at once, unless something must happen in between.
KERNEL(breed, BreedWorkspace, Population population, Evolution evolution, Generations generations,
       Variation variation, int64 scores) {
  for_each_team<BreedWorkspace>(grid, [&](const Team& team, BreedWorkspace& workspace) {
    const Instance& instance = *population.instance;
    Chunk chunk(team, population.size);
    int first = chunk.island * population.size;
    Selector selector =
        evolution.selector(population, chunk.island, generations.parents(grid).from(first));
    const int* elites = generations.elites + chunk.island * generations.elite_count;
    Generation children = generations.children(grid);
    int64 iteration = generations.iteration(grid);
    bool restarts = evolution.islands[chunk.island].restarts;
    double skip_scale = evolution.skip_scale();
    for (int place = chunk.first, end = place + chunk.count; place < end; place += Team::lanes) {
      ChildBatch batch(team, workspace.buffer, children.members, first + place,
                       smaller(Team::lanes, end - place));
      Stream stream =
          population.member_random(batch.first + team.lane, iteration, Purpose::breed).stream();
      bool mutates = !restarts && variation.make(team, instance, evolution, selector, chunk.island,
                                                 stream, batch, workspace.notes);
      int kept = restarts ? 0 : smaller<int>(generations.elite_count - place, batch.count);
      for (int i = 0; i < kept; ++i) {
        team.copy(batch[i].solution, selector.members[elites[place + i]].solution);
      }
      team.for_each(batch.count, [&](int i) {
        if (restarts) {
          instance.randomize(batch[i].solution, stream);
        } else if (mutates && i >= kept) {
          evolution.mutate(instance, batch[i].solution, skip_scale, stream);
        }
        if (!HOST_OBJECTIVE && scores) {
          evolution.evaluate(instance, batch[i], iteration, stream,
                             children.ranks[batch.first + i]);
        }
      });
      batch.store(team);
    }
  });
}

KERNEL(score_children, NoWorkspace, Population population, Evolution evolution,
       Generations generations) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, population.size);
    Generation children = generations.children(grid);
    int64 iteration = generations.iteration(grid);
    team.for_each(chunk.count, [&](int i) {
      int number = chunk.island * population.size + chunk.first + i;
      Stream stream = population.member_random(number, iteration, Purpose::move).stream();
      evolution.evaluate(*population.instance, children.members[number], iteration, stream,
                         children.ranks[number]);
    });
  });
}

// How some of an island's children turned out.
struct Outcome {
  Ranked<Cost> best;
  Ranked<Cost> fittest;
  int64 differ;  // Whether any is unlike the island's first.

  DEVICE static Outcome of(const Team& team, Generation own, Section section, Fitness fitness) {
    auto differs = [&](int i) {
      return !are_alike(own.members[section.first + i].solution, own.members[0].solution);
    };
    return Outcome{section.arg_min(team, [&](int i) { return own.ranks[i]; }),
                   own.fittest(team, section, fitness),
                   team.find_first(section.count, differs) < section.count};
  }

  DEVICE Outcome with(const Outcome& other) const {
    return Outcome{smaller(best, other.best), smaller(fittest, other.fittest),
                   differ | other.differ};
  }
};

// A team owns an island. It restarts when it has stalled, or when its members are all alike and
// nothing mutates them.
KERNEL(conclude, NoWorkspace, Population population, Evolution evolution, Generations generations,
       Sections sections) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    int size = population.size;
    Generation own = generations.children(grid).from(team.index * population.size);
    Island island = evolution.islands[team.index];
    island.best = island.restarts ? LARGEST_INT64 : island.best;
    Outcome outcome = sections.count > 1 ? sections.merged<Outcome>(team, team.index)
                                         : Outcome::of(team, own, Section::whole(team.index, size),
                                                       island.fitness);
    evolution.note_best(team, population, own.members[outcome.best.index],
                        own.members[outcome.fittest.index], island);
    bool has_converged = !outcome.differ;
    if (has_converged && island.converged_at == 0) {
      island.converged_at = generations.iteration(grid);
    }
    bool is_frozen = has_converged && evolution.mutation_rate == 0;
    island.restarts = evolution.patience > 0 && (is_frozen || island.stalled >= evolution.patience);
    team.once([&] {
      evolution.islands[team.index] = island;
      evolution.tallies[team.index].evaluations += size;
    });
  });
}
