// The strategy of critical-event tabu search (Glover & Kochenberger, in Osman & Kelly, chapter 25).
//
// It adds items until it is `span` of them past the boundary of feasibility, then drops items until
// it is as many inside. A critical event is a crossing of the boundary. A step adds or drops one
// item, and a lane owns an item.
#pragma once
#include "methods/local/context.cuh"
#include "problems/knapsack/load.cuh"

struct Strategy {
  static constexpr int pace = 1;

  // Zero where each searcher is to have its own.
  struct Settings {
    int64 recency;
    int64 dwelling_span;
    int64 deepest_span;
    int64 tabu_moves;
  };

  struct Memory {
    Load load;
    double row_weight[ROWS];
    uint32 history[GENES];    // A bit for each of the last critical solutions that held the item.
    uint32 frequency[GENES];  // How many of them all did.
  };

  Settings own;
  int64 best_profit;
  int64 turns;
  int is_adding;
  int is_feasible;
  int since_turn;  // Moves.
  int depth;       // Moves past the boundary.
  int span;
  int span_step;
  int64 turns_at_span;

  // The run's first six members have the chapter's six settings, and the rest random ones.
  DEVICE void begin(SearchContext& context, const Settings& settings, Memory& memory) {
    Random random = context.random(context.step, Purpose::begin);
    own = Settings{random.between(3, 12), random.between(1, 4), random.between(4, 9),
                   random.between(2, 6)};
    for (int member = 5; member >= 0 && random.opens_run(member + 1); --member) {
      own = Settings{7 - 2 * (member % 3), 3, member < 3 ? 7 : 5, 4};
    }
    auto given = [](int64 value, int64 otherwise) { return value > 0 ? value : otherwise; };
    own = Settings{
        given(settings.recency, own.recency), given(settings.dwelling_span, own.dwelling_span),
        given(settings.deepest_span, own.deepest_span), given(settings.tabu_moves, own.tabu_moves)};
    context.team.copy(memory.load.solution, context.walk.solution());
    memory.load.weigh(context.team, context.instance);
    context.team.for_each(context.instance.items, [&](int item) {
      memory.history[item] = 0;
      memory.frequency[item] = 0;
    });
    best_profit = memory.load.profit;
    is_adding = is_feasible = span = span_step = 1;
  }

  DEVICE bool step(SearchContext& context, const Settings&, Memory& memory) {
    ++context.step;
    int item = choose(context, memory);
    if (item != NO_ITEM && is_adding) {
      add(context, memory, item);
    } else if (item != NO_ITEM) {
      drop(context, memory, item);
    } else if (is_feasible) {
      offer(context, memory, NO_ITEM, NO_ITEM);
    }
    if (item == NO_ITEM || depth >= span) {
      turn_round();
    }
    return true;
  }

 private:
  static constexpr double frequency_scale = 100000;  // The chapter's C.

  DEVICE void add(SearchContext& context, Memory& memory, int item) {
    bool crosses = is_feasible && !memory.load.fits(context.instance, NO_ITEM, item);
    if (crosses) {
      meet_boundary(context, memory, item);
      is_feasible = false;
    }
    memory.load.exchange(context.team, context.instance, NO_ITEM, item);
    depth += !is_feasible;
  }

  DEVICE void drop(SearchContext& context, Memory& memory, int item) {
    memory.load.exchange(context.team, context.instance, item, NO_ITEM);
    depth += is_feasible;
    if (!is_feasible && memory.load.is_feasible(context.team, context.instance)) {
      meet_boundary(context, memory, item);
      is_feasible = true;
    }
  }

  // The load is feasible, and would not be with `excess`. One trial solution adds the most
  // profitable item that fits, and the other makes room for `excess` by dropping the least.
  DEVICE void meet_boundary(SearchContext& context, Memory& memory, int excess) {
    const Instance& instance = context.instance;
    const Load& load = memory.load;
    auto filler = context.team.arg_min(instance.items, [&](int item) {
      bool fits = !load.solution.get(item) && load.fits(instance, NO_ITEM, item);
      return fits ? -instance.profit(item) : LARGEST_INT64;
    });
    offer(context, memory, NO_ITEM, filler.value == LARGEST_INT64 ? NO_ITEM : filler.index);
    auto victim = context.team.arg_min(instance.items, [&](int item) {
      bool fits = load.solution.get(item) && load.fits(instance, item, excess);
      return fits ? instance.profit(item) : LARGEST_INT64;
    });
    if (victim.value != LARGEST_INT64) {
      offer(context, memory, victim.index, excess);
    }
    context.team.for_each(instance.items, [&](int item) {
      memory.history[item] = memory.history[item] << 1 | load.solution.get(item);
      memory.frequency[item] += load.solution.get(item);
    });
  }

  DEVICE void offer(SearchContext& context, const Memory& memory, int dropped, int added) {
    const Instance& instance = context.instance;
    int64 profit = memory.load.profit + instance.profit(added) - instance.profit(dropped);
    if (profit > best_profit) {
      best_profit = profit;
      memory.load.show(context.team, instance, dropped, added, context.walk);
    }
  }

  // The surrogate constraint. A slack of zero is treated as the chapter treats it while adding.
  DEVICE void weigh_rows(const SearchContext& context, Memory& memory) const {
    const Instance& instance = context.instance;
    context.team.for_each(instance.constraints, [&](int row) {
      double slack = memory.load.slack[row];
      double unit = instance.weight_unit;
      double weight = slack > 0 ? 1 / slack : (2 - slack / unit) / unit;
      if (!is_adding && !is_feasible) {
        // The excess and the unpacked weight add up to this, whatever is packed.
        weight = slack < 0 ? 1.0 / instance.surplus[row] : 0;
      }
      memory.row_weight[row] = weight;
    });
  }

  // The item with the best ratio of profit to surrogate weight, or the worst when dropping.
  DEVICE int choose(SearchContext& context, Memory& memory) {
    const Instance& instance = context.instance;
    weigh_rows(context, memory);
    bool is_steered = since_turn++ <= turns / (2 * own.recency) % own.tabu_moves;
    uint32 recent = ~0u >> (32 - own.recency);
    double frequency_weight = 1 / (frequency_scale * (turns + 1));
    Ranked<Cost> best{LARGEST_INT64, NO_ITEM};
    context.team.for_each(instance.usable, [&](int rank) {
      int item = instance.by_number[rank];
      if (memory.load.solution.get(item) == is_adding) {
        return;
      }
      double surrogate = 0;
      for (int row = 0; row < instance.constraints; ++row) {
        surrogate += memory.row_weight[row] * instance.weight(row, item);
      }
      double value = surrogate > 0 ? instance.profit(item) / surrogate : 1e300;
      if (is_steered) {
        value -= instance.best_ratio * (count_ones(memory.history[item] & recent) +
                                        frequency_weight * memory.frequency[item]);
      }
      best = smaller(best, Ranked<Cost>{order_of(is_adding ? -value : value), item});
      ++context.evaluations;
    });
    return context.team.least(best).index;
  }

  // The span rises and falls in turn, and dwells longer on the small ones.
  DEVICE void turn_round() {
    is_adding = !is_adding;
    since_turn = depth = 0;
    ++turns;
    int64 swings = own.deepest_span * (span <= own.dwelling_span ? span : 1);
    if (++turns_at_span == 2 * swings) {
      turns_at_span = 0;
      bool is_at_end = span + span_step < 1 || span + span_step > own.deepest_span;
      span += is_at_end ? 0 : span_step;
      span_step = is_at_end ? -span_step : span_step;
    }
  }
};
