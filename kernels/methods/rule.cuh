// The user's own strategy: a snippet that picks the next move, on one lane.
#pragma once
#include "methods/turn.cuh"

namespace user {

struct Rule : Helpers {
  static constexpr long long moves = Walk::moves;

  Turn& _turn;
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
    ++_turn.evaluations;
    Move chosen = _turn.walk.move_at(_turn.instance, uint64(move) % larger<int64>(moves, 1));
    return _turn.judge.loss(_turn.walk.score_after(_turn.instance, chosen));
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

  DEVICE void begin(Turn& turn, const Settings&, Memory& memory) {
    turn.team.for_each(RULE_MEMORY, [&](int i) { memory.values[i] = 0; });
  }

  DEVICE bool step(Turn& turn, const Settings&, Memory& memory) {
    Stream stream = turn.random(turn.step++).stream();
    int64 move = 0;
    turn.team.once([&] {
      user::Array<double, double&, RULE_MEMORY> values{memory.values, turn.instance.watch(-2)};
      double current = turn.judge.loss(turn.walk.score());
      move = user::Rule{{}, turn, stream, values, current, steps, turn.fraction}.choose();
    });
    move = turn.team.total(move);
    if (move >= 0 && move < Walk::moves) {
      turn.walk.apply(turn.team, turn.instance, turn.walk.move_at(turn.instance, move));
    }
    ++steps;
    return true;
  }
};
