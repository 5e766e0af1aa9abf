// The strategy of resplitting: two processors try every way to share some of their tasks.
//
// The busiest processor evens itself out with a partner. While that fails, every other step stirs
// a random pair instead, to any split that is no further over the wanted makespan, and after many
// failures the busiest must take its least bad change.
#pragma once
#include "methods/local/context.cuh"
#include "problems/multiprocessor/splits.cuh"

struct Strategy {
  static constexpr int pace = 1;

  struct Settings {
    int64 persistence;
  };

  using Memory = Splits;

  int64 failures;
  int64 busiest;

  DEVICE void begin(SearchContext& context, const Settings&, Memory&) {
    busiest = context.walk.busiest(context.team, context.instance);
  }

  DEVICE bool step(SearchContext& context, const Settings& settings, Memory& splits) {
    const Team& team = context.team;
    const Instance& instance = context.instance;
    const TaskLists& lists = context.walk.lists();
    Stream stream = context.random(context.step++).stream();
    int processors = instance.processors;
    if (processors == 1) {
      return false;
    }
    bool stirs = failures >= 3 && failures % 2 == 1;
    int from = stirs ? stream.below(processors) : busiest;
    int to = failures == 0 || stream.below(4) == 0 ? context.walk.idlest(team, instance) : from;
    to = to != from ? to : (from + 1 + stream.below(processors - 1)) % processors;
    int64 gap = magnitude(lists.load[from] - lists.load[to]);
    // Splits that leave no larger a difference than this are all as far over the wanted makespan.
    int64 harmless =
        magnitude(2 * (context.walk.best_makespan() - 1) - lists.load[from] - lists.load[to]);
    ++failures;

    // A single exchange is quick, and disturbs least.
    if (failures == 1 && lists.count[from] + lists.count[to] > DEPTH) {
      Exchange best = context.walk.best_exchange(
          team, instance, from, to, [](int) { return true; }, [](int, int) { return 0; });
      context.count(lists.count[from]);
      if (best.value < gap) {
        context.walk.transfer(team, instance, best.given, to);
        context.walk.transfer(team, instance, best.taken, from);
        return finish(context, from, to, true);
      }
    }
    Stream merging{stream.word()};
    int count = 0;
    team.once([&] { count = splits.merge(instance, lists, from, to, merging); });
    count = team.total(count);
    Ranked<int64> best =
        splits.best(team, count, stirs ? larger(gap, harmless) : 0, uint32(stream.word()));
    context.count((1 << count) - 1);
    bool is_forced = !stirs && failures > settings.persistence * processors;
    if (best.value == LARGEST_INT64 || (best.value > larger(gap, harmless) && !is_forced)) {
      return true;
    }
    splits.make(team, instance, context.walk, from, to, best.index);
    return finish(context, from, to, is_forced || (!stirs && best.value < gap));
  }

 private:
  DEVICE bool finish(SearchContext& context, int from, int to, bool starts_afresh) {
    busiest = context.walk.finish_move(context.team, context.instance, from, to);
    failures = starts_afresh ? 0 : failures;
    return true;
  }
};
