// The strategy of critical-block annealing for the job shop (Yamada & Nakano, in Osman & Kelly,
// chapter 15).
//
// A neighbourhood is small, so no proposal is ever refused: each step takes one of its moves with a
// chance in proportion to Metropolis's. That is a race in which each lane times its own moves.
#pragma once
#include "methods/cooling.cuh"
#include "methods/shortlist.cuh"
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

  Thermostat thermostat;
  int64 since_best;

  DEVICE void begin(Turn& turn, const Settings&, Memory& memory) {
    turn.walk.save(turn.team, memory.best);
  }

  DEVICE bool step(Turn& turn, const Settings& settings, Memory& memory) {
    thermostat.set(settings.first_temperature, settings.last_temperature, turn.fraction);
    Random random = turn.random(turn.step++);
    if (++since_best > settings.return_after) {
      turn.walk.restore(turn.team, turn.instance, memory.best);
      since_best = 0;
    }
    turn.walk.choose_moves(turn.team, turn.instance, random);
    uint32 salt = random.word();
    if (!random.chance(settings.repair) || !repairs(turn, settings, salt)) {
      Candidate chosen = race(turn, salt);
      if (!chosen.exists()) {
        return false;
      }
      turn.walk.apply(turn.team, turn.instance, chosen.move);
    }
    if (Cost cost = cost_of(turn.walk.score()); cost <= turn.best) {
      turn.walk.save(turn.team, memory.best);
      since_best = cost < turn.best ? 0 : since_best;
    }
    return true;
  }

 private:
  DEVICE Candidate race(Turn& turn, uint32 salt) const {
    constexpr double luckiest = -11.8;  // No lot of sixteen bits gives less.
    Value present = turn.walk.score().objective;
    double temperature = thermostat.temperature;
    Candidate best;
    turn.walk.for_each_move<true>(
        turn.team, turn.instance, Subset{0, 1}, [&](Move move, Score score) {
          ++turn.evaluations;
          double loss = larger<Value>(score.objective - present, 0);
          if (order_of(loss + luckiest * temperature) <= best.rank) {
            Candidate candidate(0, move, salt);
            double wait = -logarithm(((candidate.lot >> 16) + 0.5) / 65536);
            candidate.rank = order_of(loss + temperature * logarithm(wait));
            best = smaller(best, candidate);
          }
        });
    return turn.team.least(best);
  }

  // Repairs a random neighbour, and keeps it only if it is then better than the present schedule.
  DEVICE static bool repairs(Turn& turn, const Settings& settings, uint32 salt) {
    const Team& team = turn.team;
    Candidate neighbor = random_move(turn, Subset{0, 1}, ~salt);
    if (!neighbor.exists()) {
      return false;
    }
    Value present = turn.walk.score().objective;
    Resequencer& resequencer = settings.resequencers[team.index];
    turn.walk.apply(team, turn.instance, neighbor.move);
    resequencer.partial.load(team, turn.instance, turn.walk.solution());
    turn.walk.apply(team, turn.instance, Move{neighbor.move.to, neighbor.move.from});
    resequencer.repair(team, turn.instance);
    resequencer.partial.measure(team, turn.instance);
    turn.count(1);
    if (resequencer.partial.makespan(team, turn.instance) >= present) {
      return false;
    }
    turn.walk.load(team, turn.instance, resequencer.partial.solution);
    return true;
  }
};
