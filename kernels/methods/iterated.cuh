// Repeated descents. Iterated local search kicks the best local optimum so far, and multi-start
// descent begins each time at random. A `Descent` comes first.
#pragma once
#include "methods/cooling.cuh"
#include "methods/turn.cuh"

struct Strategy : Descents {
  struct Settings {
    int64 fewest_kicks;  // Zero for a random start instead.
    int64 most_kicks;
    double first_temperature;  // Zero to accept nothing worse.
    double last_temperature;
  };

  struct Memory {
    Walk::Saved incumbent;
  };

  Descent descent;

  DEVICE void begin(Turn& turn, const Settings&, Memory& memory) {
    count_from(turn.step);
    turn.walk.save(turn.team, memory.incumbent);
  }

  DEVICE void open(Turn& turn, const Settings& settings, Memory&) {
    Stream stream = turn.random(next_iteration).stream();
    descent.begin(stream);
    if (next_iteration == first_iteration) {
      return;
    }
    if (settings.most_kicks == 0) {
      turn.walk.randomize(turn.team, turn.instance, stream);
      turn.count(1);
      return;
    }
    int kicks =
        settings.fewest_kicks + stream.below(settings.most_kicks - settings.fewest_kicks + 1);
    if constexpr (HAS_KICK) {
      turn.walk.kick(turn.team, turn.instance, stream, kicks);
    } else {
      for (int kick = 0; kick < kicks; ++kick) {
        turn.walk.apply(turn.team, turn.instance, turn.walk.random_move(turn.instance, stream));
      }
    }
    turn.count(HAS_KICK ? 1 : kicks);
  }

  DEVICE bool descend(Turn& turn, const Settings&, Memory&) {
    return descent.step(turn);
  }

  DEVICE void close(Turn& turn, const Settings& settings, const PenaltySettings& penalty,
                    Memory& memory) {
    // A problem's own descent may take far less time than valuing a solution in full.
    if (!HAS_IMPROVE || next_iteration % 256 == 0) {
      turn.walk.remove_drift(turn.team, turn.instance);
    }
    turn.judge.observe(turn.walk.score(), penalty);
    if (accepts(turn, settings, memory.incumbent.score)) {
      turn.walk.save(turn.team, memory.incumbent);
    } else {
      turn.walk.restore(turn.team, turn.instance, memory.incumbent);
    }
  }

 private:
  // A local optimum that is no worse becomes the incumbent, and a worse one by Metropolis's rule.
  DEVICE bool accepts(const Turn& turn, const Settings& settings, Score incumbent) const {
    Score score = turn.walk.score();
    bool is_no_worse = turn.rank() <= turn.judge.rank(incumbent);
    if (is_no_worse || settings.first_temperature == 0 ||
        (!Judge::penalizes && score.violation != incumbent.violation)) {
      return is_no_worse;
    }
    double temperature =
        cooled(settings.first_temperature, settings.last_temperature, turn.fraction);
    double chance = turn.random(next_iteration, Purpose::select).stream().uniform();
    return passes_metropolis(turn.judge.loss(score) - turn.judge.loss(incumbent), temperature,
                             chance);
  }
};
