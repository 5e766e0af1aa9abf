// The strategy of critical-block annealing for the job shop (Yamada & Nakano, in Osman & Kelly,
// chapter 15).
//
// A neighbourhood is small, so no proposal is ever refused: each step takes one of its moves with a
// chance in proportion to Metropolis's. That is a race in which each lane times its own moves.
#pragma once
#include "methods/local/cooling.cuh"
#include "methods/local/shortlist.cuh"
#include "problems/jobshop/bottleneck.cuh"

struct Strategy {
  static constexpr int pace = 1;

  struct Settings {
    double first_temperature;
    double last_temperature;
    int64 return_after;
    double repair;
    Resequencer* resequencers;  // One for each searcher.
  };

  struct Memory {
    Solution best;
  };

  Cooling cooling;
  int64 since_best;

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    context.walk.save(context.team, memory.best);
  }

  DEVICE bool step(SearchContext& context, const Settings& settings, Memory& memory) {
    cooling.set(settings.first_temperature, settings.last_temperature, context.fraction);
    Random random = context.next_step();
    if (++since_best > settings.return_after) {
      context.walk.restore(context.team, context.instance, memory.best);
      since_best = 0;
    }
    context.walk.choose_moves(context.team, context.instance, random);
    uint32 salt = random.word();
    if (!random.chance(settings.repair) || !repairs(context, settings, salt)) {
      Candidate chosen = race(context, salt);
      if (!chosen.exists()) {
        return false;
      }
      context.walk.apply(context.team, context.instance, chosen.move);
    }
    if (Cost cost = cost_of(context.walk.score()); cost <= context.best) {
      context.walk.save(context.team, memory.best);
      since_best = cost < context.best ? 0 : since_best;
    }
    return true;
  }

 private:
  DEVICE Candidate race(SearchContext& context, uint32 salt) const {
    constexpr double luckiest = -11.8;  // No lot of sixteen bits gives less.
    Value present = context.walk.score().objective;
    double temperature = cooling.temperature;
    Candidate best;
    context.walk.for_each_move<true>(
        context.team, context.instance, Subset{0, 1}, [&](Move move, Score score) {
          ++context.evaluations;
          double loss = larger<Value>(score.objective - present, 0);
          if (order_of(loss + luckiest * temperature) <= best.rank) {
            Candidate candidate(0, move, salt);
            double wait = -logarithm(((candidate.lot >> 16) + 0.5) / 65536);
            candidate.rank = order_of(loss + temperature * logarithm(wait));
            best = smaller(best, candidate);
          }
        });
    return context.team.least(best);
  }

  // Repairs a random neighbour, and keeps it only if it is then better than the present schedule.
  DEVICE static bool repairs(SearchContext& context, const Settings& settings, uint32 salt) {
    const Team& team = context.team;
    Candidate neighbor = random_move(context, Subset{0, 1}, ~salt);
    if (!neighbor.exists()) {
      return false;
    }
    Value present = context.walk.score().objective;
    Resequencer& resequencer = settings.resequencers[team.index];
    context.walk.apply(team, context.instance, neighbor.move);
    resequencer.partial.load(team, context.instance, context.walk.solution());
    context.walk.apply(team, context.instance, Move{neighbor.move.to, neighbor.move.from});
    resequencer.repair(team, context.instance);
    resequencer.partial.measure(team, context.instance);
    context.count(1);
    if (resequencer.partial.makespan(team, context.instance) >= present) {
      return false;
    }
    context.walk.load(team, context.instance, resequencer.partial.solution);
    return true;
  }
};
