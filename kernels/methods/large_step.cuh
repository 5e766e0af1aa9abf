// The strategy of large-step optimisation for the job shop (Lourenço & Zwijnenburg, in Osman &
// Kelly, chapter 14): two machines are sequenced anew, and a tabu search follows.
#pragma once
#include "methods/tabu_search.cuh"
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

  DEVICE void begin(Turn& turn, const Settings&, Memory& memory) {
    count_from(turn.step);
    least_cost = cost_of(turn.walk.score());
    turn.walk.save(turn.team, memory.incumbent);
  }

  DEVICE void open(Turn& turn, const Settings& settings, Memory& memory) {
    Stream stream = turn.random(next_iteration, Purpose::breed).stream();
    if (next_iteration != first_iteration) {
      Resequencer& resequencer = settings.resequencers[turn.team.index];
      resequencer.partial.load(turn.team, turn.instance, memory.incumbent);
      resequencer.take_large_step(turn.team, turn.instance, stream);
      turn.walk.load(turn.team, turn.instance, resequencer.partial.solution);
      turn.count(1);
    }
    moves = stream.word() >> 10;  // Keys the small steps' random numbers.
    tabu = TabuSearch{};
    tabu.begin(turn, settings.tabu, memory.tabu);
    best_cost = WORST_COST;
    keep(turn, settings, memory);
  }

  // A step ends at each new best, so that the caller sees it.
  DEVICE bool descend(Turn& turn, const Settings& settings, Memory& memory) {
    Cost trajectory_best = turn.best;
    for (int i = 0; i < stretch && moves_left > 0; ++i) {
      turn.step = moves++;
      turn.best = best_cost;
      moves_left = tabu.step(turn, settings.tabu, memory.tabu) ? moves_left - 1 : 0;
      if (cost_of(turn.walk.score()) < best_cost) {
        keep(turn, settings, memory);
        break;
      }
    }
    turn.best = trajectory_best;
    return moves_left > 0;
  }

  // The next large step starts from this result if it is within 2% of the best.
  DEVICE void close(Turn& turn, const Settings&, const PenaltySettings&, Memory& memory) {
    if (best_cost <= least_cost + least_cost / 50) {
      turn.team.copy(memory.incumbent, memory.best);
      least_cost = smaller(least_cost, best_cost);
    }
  }

 private:
  DEVICE void keep(Turn& turn, const Settings& settings, Memory& memory) {
    best_cost = cost_of(turn.walk.score());
    moves_left = settings.small_steps;
    turn.walk.save(turn.team, memory.best);
  }
};
