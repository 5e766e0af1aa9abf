// Repeated descents. Iterated local search kicks the best local optimum so far, and multi-start
// descent begins each time at random. The part `descent` defines `Descent`.
#pragma once
#include "methods/local/context.cuh"
#include "methods/local/cooling.cuh"
#include "part/descent"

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

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    count_from(context.step);
    context.walk.save(context.team, memory.incumbent);
  }

  DEVICE void open(SearchContext& context, const Settings& settings, Memory&) {
    Stream stream = context.random(next_iteration).stream();
    descent.begin(stream);
    if (next_iteration == first_iteration) {
      return;
    }
    if (settings.most_kicks == 0) {
      context.walk.randomize(context.team, context.instance, stream);
      context.count(1);
      return;
    }
    int kicks =
        settings.fewest_kicks + stream.below(settings.most_kicks - settings.fewest_kicks + 1);
    if constexpr (HAS_KICK) {
      context.walk.kick(context.team, context.instance, stream, kicks);
    } else {
      for (int kick = 0; kick < kicks; ++kick) {
        context.walk.apply(context.team, context.instance,
                           context.walk.random_move(context.instance, stream));
      }
    }
    context.count(HAS_KICK ? 1 : kicks);
  }

  DEVICE bool descend(SearchContext& context, const Settings&, Memory&) {
    return descent.step(context);
  }

  DEVICE void close(SearchContext& context, const Settings& settings,
                    const PenaltySettings& penalty, Memory& memory) {
    // A problem's own descent may take far less time than valuing a solution in full.
    if (!HAS_IMPROVE || next_iteration % 256 == 0) {
      context.walk.remove_drift(context.team, context.instance);
    }
    context.fitness.observe(context.walk.score(), penalty);
    if (accepts(context, settings, memory.incumbent.score)) {
      context.walk.save(context.team, memory.incumbent);
    } else {
      context.walk.restore(context.team, context.instance, memory.incumbent);
    }
  }

 private:
  // A local optimum that is no worse becomes the incumbent, and a worse one by Metropolis's rule.
  DEVICE bool accepts(const SearchContext& context, const Settings& settings,
                      Score incumbent) const {
    Score score = context.walk.score();
    bool is_no_worse = context.rank() <= context.fitness.rank(incumbent);
    if (is_no_worse || settings.first_temperature == 0 ||
        (!Fitness::penalizes && score.violation != incumbent.violation)) {
      return is_no_worse;
    }
    double temperature =
        cooled(settings.first_temperature, settings.last_temperature, context.fraction);
    double chance = context.random(next_iteration, Purpose::select).stream().uniform();
    return passes_metropolis(context.fitness.loss(score) - context.fitness.loss(incumbent),
                             temperature, chance);
  }
};
