// The strategy of tabu thresholding (Glover, 1995; Osman & Kelly, chapters 22 and 24). It has no
// memory. Each step looks at the next subset of moves, in an order drawn anew for each phase.
// The improving phase takes a subset's best move only if it improves, until none does. The mixed
// phase then takes one of the best regardless, for a random number of steps or until a new best.
#pragma once
#include "methods/local/shortlist.cuh"

struct Strategy {
  static constexpr int pace = 1;

  struct Settings {
    int64 shortest_mixed;
    int64 longest_mixed;
    int64 subsets;
    double greed;
  };

  using Memory = NoMemory;

  Shuffle order;
  int64 mixed_left;
  int64 failures;  // Subsets in a row without an improving move.

  DEVICE void begin(SearchContext& context, const Settings& settings, Memory&) {
    Random random = context.random(context.step, Purpose::begin);
    begin_phase(settings, 0, random);
  }

  DEVICE bool step(SearchContext& context, const Settings& settings, Memory&) {
    Random random = context.random(context.step++);
    context.walk.choose_moves(context.team, context.instance, random);
    uint32 salt = random.word();
    order.position = order.ahead(1, settings.subsets);
    Subset subset{int(order.position), int(settings.subsets)};
    Shortlist<CANDIDATES> list;
    context.walk.for_each_move<true>(context.team, context.instance, subset,
                                     [&](Move move, Score score) {
                                       ++context.evaluations;
                                       list.add(Candidate(context.fitness.rank(score), move, salt));
                                     });
    bool is_mixed = mixed_left > 0;
    Cost before = context.rank();
    Candidate chosen = list.draw(context.team, is_mixed ? settings.greed : 1, random);
    if (chosen.exists() && (is_mixed || chosen.rank < before)) {
      context.walk.apply(context.team, context.instance, chosen.move);
    }
    // An estimate can promise a gain that does not come, so only a real one counts.
    failures = context.rank() < before ? 0 : failures + 1;
    if (is_mixed && (--mixed_left == 0 || cost_of(context.walk.score()) < context.best)) {
      begin_phase(settings, 0, random);
    } else if (!is_mixed && failures >= settings.subsets) {
      int length = random.between(settings.shortest_mixed, settings.longest_mixed);
      begin_phase(settings, larger(length, 1), random);
    }
    return true;
  }

 private:
  DEVICE void begin_phase(const Settings& settings, int mixed_steps, Random& random) {
    Stream stream = random.stream();
    order = Shuffle::draw(settings.subsets, stream);
    mixed_left = mixed_steps;
    failures = 0;
  }
};
