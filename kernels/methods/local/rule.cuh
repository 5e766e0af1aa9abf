// The user's own strategy: a snippet that picks the next move, on one lane.
#pragma once
#include "methods/local/context.cuh"

namespace user {

struct Rule : Helpers {
  static constexpr long long moves = Walk::moves;

  SearchContext& _context;
  Stream& _stream;
  Array<double, double&, RULE_MEMORY> memory;
  double current;
  long long step;
  double fraction;

  DEVICE long long random(long long bound) const {
    return _stream.below(bound);
  }

  DEVICE double uniform() const {
    return _stream.uniform();
  }

  DEVICE double value(long long move) const {
    ++_context.evaluations;
    Move chosen = _context.walk.move_at(_context.instance, uint64(move) % larger<int64>(moves, 1));
    return _context.fitness.loss(_context.walk.score_after(_context.instance, chosen));
  }

  DEVICE void assert(bool holds, const char* file = __builtin_FILE(),
                     int line = __builtin_LINE()) const {
    _context.instance.model.assert(holds, file, line);
  }

  DEVICE long long choose() const {
#include "snippet/step"
  }
};

}  // namespace user

struct Strategy {
  static constexpr int pace = 1;

  using Settings = NoSettings;

  struct Memory {
    double values[RULE_MEMORY];
  };

  int64 steps;

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    context.team.for_each(RULE_MEMORY, [&](int i) { memory.values[i] = 0; });
  }

  DEVICE bool step(SearchContext& context, const Settings&, Memory& memory) {
    Stream stream = context.random(context.step++).stream();
    int64 move = 0;
    context.team.once([&] {
      user::Array<double, double&, RULE_MEMORY> values{memory.values,
                                                       context.instance.bounds_check(-2)};
      double current = context.fitness.loss(context.walk.score());
      move = user::Rule{{}, context, stream, values, current, steps, context.fraction}.choose();
    });
    move = context.team.total(move);
    if (move >= 0 && move < Walk::moves) {
      context.walk.apply(context.team, context.instance,
                         context.walk.move_at(context.instance, move));
    }
    ++steps;
    return true;
  }
};
