// The strategy of annealing: Metropolis's rule, threshold accepting, or the noising method
// (Osman & Kelly, chapters 27 and 35).
//
// Most proposals are refused, so lanes try the next ones side by side, and the first to be accepted
// wins. Each has its own random numbers, so the result is that of trying them one by one.
#pragma once
#include "core/elementary.cuh"
#include "methods/local/context.cuh"
#include "methods/local/cooling.cuh"

enum class Acceptance { metropolis, threshold, noising };

struct Strategy {
  static constexpr Acceptance acceptance = Acceptance::ACCEPTANCE;
  static constexpr int pace = 32;
  static constexpr int calibration_moves = 128;

  struct Settings {
    double first_temperature;  // Zero to calibrate.
    double last_temperature;
  };

  using Memory = NoMemory;

  double first_temperature;
  double last_temperature;
  Cooling cooling;
  uint64 key;

  DEVICE void begin(SearchContext& context, const Settings& settings, Memory&) {
    Random random = context.random(context.step, Purpose::begin);
    key = random.stream().state;
    first_temperature = settings.first_temperature;
    last_temperature = settings.last_temperature;
    if (first_temperature == 0) {
      calibrate(context, random.stream());
    }
  }

  DEVICE bool step(SearchContext& context, const Settings&, Memory&) {
    // Geometrically, except that the noising method is defined to cool in a straight line.
    cooling.set(first_temperature, last_temperature, context.fraction,
                acceptance == Acceptance::noising);
    int count = smaller<int64>(pace - context.step % pace, context.end - context.step);
    auto stream_of = [&](int i) { return Stream{Stream{key}.peek(context.step + i)}; };
    int found = context.team.find_first(count, [&](int i) {
      Stream stream = stream_of(i);
      Move move = context.walk.random_move(context.instance, stream);
      return !context.walk.is_idle(move) &&
             accepts(context, context.walk.score_after(context.instance, move), stream);
    });
    if (found < count) {
      Stream stream = stream_of(found);
      context.walk.apply(context.team, context.instance,
                         context.walk.random_move(context.instance, stream));
      count = found + 1;
    }
    context.count(count);
    context.step += count;
    return true;
  }

 private:
  // From the sizes of random moves: at first a typical one is often accepted uphill, and at last
  // even the smallest hardly ever is.
  DEVICE void calibrate(SearchContext& context, Stream sample) {
    Cost own_least = LARGEST_INT64;
    int own_nonzero = 0;
    double sum = context.team.sum_doubles(calibration_moves, [&](int i) {
      Stream stream{sample.peek(i)};
      Score after = context.walk.score_after(context.instance,
                                             context.walk.random_move(context.instance, stream));
      double size = magnitude(after.loss() - context.walk.score().loss());
      if (!(size > 1e-200 && size < 1e200)) {
        return 0.0;
      }
      own_least = smaller(own_least, order_of(size));
      ++own_nonzero;
      return size;
    });
    context.count(calibration_moves);
    int nonzero = context.team.total(own_nonzero);
    double least = bit_cast<double>(context.team.least(own_least));
    double mean = nonzero > 0 ? sum / nonzero : 1;
    least = nonzero > 0 ? larger(least, mean / 1000) : 1;
    bool is_bounded = acceptance != Acceptance::metropolis;  // Then nothing above it is accepted.
    first_temperature = is_bounded ? 1.5 * mean : mean / 2;
    last_temperature = smaller(least / 12, first_temperature / 20);
  }

  DEVICE bool accepts(const SearchContext& context, Score after, Stream& stream) const {
    Score before = context.walk.score();
    double temperature = cooling.temperature;
    double change = context.fitness.loss(after) - context.fitness.loss(before);
    if (change != change || (!Fitness::penalizes && after.violation != before.violation)) {
      return context.fitness.rank(after) <= context.fitness.rank(before);
    }
    if constexpr (acceptance == Acceptance::metropolis) {
      return change <= 0 || passes_metropolis(change, temperature, stream.uniform());
    } else if constexpr (acceptance == Acceptance::threshold) {
      return change <= temperature;
    } else {
      return change + temperature * (2 * stream.uniform() - 1) < 0;
    }
  }
};
