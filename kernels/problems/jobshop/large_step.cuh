// The strategy of large-step optimisation for the job shop (Lourenço & Zwijnenburg, in Osman &
// Kelly, chapter 14): two machines are sequenced anew, and a tabu search follows.
#pragma once
#include "methods/local/tabu_search.cuh"
#include "problems/jobshop/bottleneck.cuh"

struct Strategy : Descents {
  static constexpr int stretch = 64;  // The moves of one step.

  struct Settings {
    TabuSearch::Settings tabu;
    int64 small_steps;
    Resequencer* resequencers;  // One for each searcher.
  };

  struct Memory {
    TabuSearch::Memory tabu;
    Solution incumbent;
    Solution best;  // Of these small steps.
  };

  TabuSearch tabu;
  Cost least_cost;  // Of any incumbent.
  Cost best_cost;
  int64 moves;
  int64 moves_left;

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    count_from(context.step);
    least_cost = cost_of(context.walk.score());
    context.walk.save(context.team, memory.incumbent);
  }

  DEVICE void open(SearchContext& context, const Settings& settings, Memory& memory) {
    Stream stream = context.random(next_iteration, Purpose::breed).stream();
    if (next_iteration != first_iteration) {
      Resequencer& resequencer = settings.resequencers[context.team.index];
      resequencer.partial.load(context.team, context.instance, memory.incumbent);
      resequencer.take_large_step(context.team, context.instance, stream);
      context.walk.load(context.team, context.instance, resequencer.partial.solution);
      context.count(1);
    }
    moves = stream.word() >> 10;  // Keys the small steps' random numbers.
    tabu = TabuSearch{};
    tabu.begin(context, settings.tabu, memory.tabu);
    best_cost = WORST_COST;
    keep(context, settings, memory);
  }

  // A step ends at each new best, so that the caller sees it.
  DEVICE bool descend(SearchContext& context, const Settings& settings, Memory& memory) {
    Cost trajectory_best = context.best;
    for (int i = 0; i < stretch && moves_left > 0; ++i) {
      context.step = moves++;
      context.best = best_cost;
      moves_left = tabu.step(context, settings.tabu, memory.tabu) ? moves_left - 1 : 0;
      if (cost_of(context.walk.score()) < best_cost) {
        keep(context, settings, memory);
        break;
      }
    }
    context.best = trajectory_best;
    return moves_left > 0;
  }

  // The next large step starts from this result if it is within 2% of the best.
  DEVICE void close(SearchContext& context, const Settings&, const PenaltySettings&,
                    Memory& memory) {
    if (best_cost <= least_cost + least_cost / 50) {
      context.team.copy(memory.incumbent, memory.best);
      least_cost = smaller(least_cost, best_cost);
    }
  }

 private:
  DEVICE void keep(SearchContext& context, const Settings& settings, Memory& memory) {
    best_cost = cost_of(context.walk.score());
    moves_left = settings.small_steps;
    context.walk.save(context.team, memory.best);
  }
};
