// Descent to a local optimum, first- or best-improving (Osman & Kelly, chapter 5). Moves are
// scanned in a random cyclic order. A step scans a bounded stretch, so that any launch can be
// short.
#pragma once
#include "methods/local/context.cuh"

enum class Improvement { first, best };

struct Descent {
  static constexpr bool takes_best = Improvement::IMPROVEMENT == Improvement::best;
  static constexpr int stretch = 256;

  Shuffle order;
  int64 scanned;  // Moves since the last one was made.
  Cost best_rank;
  int64 best_move;

  DEVICE void begin(Stream& stream) {
    order = Shuffle::draw(larger<int64>(Walk::moves, 1), stream);
    rewind();
  }

  // Says whether the descent goes on.
  DEVICE bool step(SearchContext& context) {
    int count = smaller<int64>(stretch, Walk::moves - scanned);
    Cost present = context.rank();
    auto number = [&](int i) { return order.ahead(i, larger<int64>(Walk::moves, 1)); };
    auto rank = [&](int i) {
      Move move = context.walk.move_at(context.instance, number(i));
      bool is_idle = context.walk.is_idle(move);
      return is_idle ? present
                     : context.fitness.rank(context.walk.score_after(context.instance, move));
    };
    if constexpr (takes_best) {
      Ranked<Cost> best{LARGEST_INT64, 0};
      context.team.for_each(count, [&](int i) { best = smaller(best, Ranked<Cost>{rank(i), i}); });
      best = context.team.least(best);
      if (best.value < best_rank) {
        best_rank = best.value;
        best_move = number(best.index);
      }
    } else {
      int found = context.team.find_first(count, [&](int i) { return rank(i) < present; });
      if (found < count) {
        best_rank = present - 1;
        best_move = number(found);
        count = found + 1;
      }
    }
    context.count(count);
    order.position = number(count);
    scanned += count;
    bool has_seen_all = scanned == Walk::moves;
    if (best_rank < present && (has_seen_all || !takes_best)) {
      context.walk.apply(context.team, context.instance,
                         context.walk.move_at(context.instance, best_move));
      rewind();
      return true;
    }
    return !has_seen_all;
  }

 private:
  DEVICE void rewind() {
    scanned = 0;
    best_rank = LARGEST_INT64;
    best_move = 0;
  }
};
