// The strategy of iterated dynasearch (Congram, Potts & van de Velde, 2002). A kick and its descent
// keep to a window of the order, which stays the same until the next return to the best.
#pragma once
#include "methods/local/context.cuh"
#include "problems/single/programme.cuh"

struct Strategy : Descents {
  static constexpr int stretch = 1 << 14;  // The pairs of positions that end a step.

  struct Settings {
    int64 fewest_kicks;
    int64 most_kicks;  // Zero for a random order instead.
    int64 backtrack;
    int64 transposes;
    int64 least_window;
  };

  struct Memory {
    Walk::Saved incumbent;
    Programme programme;
  };

  int64 window_start;  // As a time.
  int64 cost_outside;
  int offset;  // The window's first position. The others count from there.
  int count;
  // Every improving move overlaps what has changed since the last pass (section 3.4.2).
  Programme::Span changed;
  int position;  // The next to be settled.
  int padding;   // Left to the compiler, its bytes would make equal checkpoints differ.

  DEVICE void begin(SearchContext& context, const Settings&, Memory& memory) {
    count_from(context.step);
    context.walk.save(context.team, memory.incumbent);
  }

  DEVICE void open(SearchContext& context, const Settings& settings, Memory& memory) {
    const Instance& instance = context.instance;
    Solution& order = context.walk.shown.solution;
    Stream stream = context.random(next_iteration).stream();
    int64 age = next_iteration - first_iteration;
    count = age == 0 ? instance.jobs : count;
    if (age > 0 && settings.most_kicks > 0 && (age - 1) % settings.backtrack == 0) {
      context.walk.restore(context.team, instance, memory.incumbent);
      choose_window(context, settings, stream);
    }
    if (age > 0) {
      context.team.once([&] {
        if (settings.transposes && !EARLINESS) {
          transpose(instance, order, age > 100, stream);
        }
        kick(settings, order, stream);
      });
      context.count(1);
    }
    int64 cost = instance.cost(context.team, order);
    lay_out(context, memory.programme, Programme::Span{0, count});
    cost_outside = cost - memory.programme.line.cost_before[count];
    show(context, memory.programme);
  }

  DEVICE bool descend(SearchContext& context, const Settings&, Memory& memory) {
    Programme& programme = memory.programme;
    auto goes_on = [&] {
      return position < count &&
             !(Programme::descent == Descent::first && programme.has_gained(position));
    };
    for (int pairs = 0; pairs < stretch && goes_on(); ++position) {
      context.count(programme.settle(context.team, position, smaller(position, changed.end)));
      pairs += smaller(position, changed.end);
    }
    if (goes_on() || !programme.has_gained(position)) {
      return goes_on();
    }
    Programme::Span span =
        programme.apply(context.team, position, context.walk.shown.solution, offset);
    // A plain descent leaves improving moves unmade.
    span.first = Programme::descent == Descent::best ? 0 : span.first;
    span.end = Programme::descent == Descent::dynasearch ? span.end : count;
    lay_out(context, programme, span);
    show(context, programme);
    return true;
  }

  DEVICE void close(SearchContext& context, const Settings&, const PenaltySettings&,
                    Memory& memory) {
    if (cost_of(context.walk.score()) <= cost_of(memory.incumbent.score)) {
      context.walk.save(context.team, memory.incumbent);
    }
  }

 private:
  // Each width gets about the same share of the time.
  DEVICE void choose_window(const SearchContext& context, const Settings& settings,
                            Stream& stream) {
    const Instance& instance = context.instance;
    int jobs = instance.jobs;
    count = smaller<int64>(settings.least_window, jobs);
    while (count < jobs && stream.below(3) == 0) {
      count = smaller(2 * count, jobs);
    }
    // The two ends get their turns as often as the middle.
    offset = smaller(larger<int>(stream.below(jobs) - count / 2, 0), jobs - count);
    const Solution& order = context.walk.solution();
    window_start = context.team.sum(offset, [&](int i) { return instance.duration[order.get(i)]; });
  }

  // Neighbours that are on time go into the order of their due dates, and later in the search
  // sometimes out of it too (section 4.2). One lane's work.
  DEVICE void transpose(const Instance& instance, Solution& order, bool diversifies,
                        Stream& stream) const {
    int64 now = window_start;
    for (int i = offset; i + 1 < offset + count; ++i) {
      Job first = instance.job(order.get(i));
      Job second = instance.job(order.get(i + 1));
      if (now + first.duration + second.duration <= smaller(first.due, second.due) &&
          (first.due > second.due || (diversifies && stream.below(3) == 0))) {
        Moves<Kind::swap>::apply(order, Move{i, i + 1});
      }
      now += instance.duration[order.get(i)];
    }
  }

  // One lane's work.
  DEVICE void kick(const Settings& settings, Solution& order, Stream& stream) const {
    auto swap = [&](int i, int j) {
      Moves<Kind::swap>::apply(order, Move{offset + smaller(i, j), offset + larger(i, j)});
    };
    for (int i = 1; i < count && settings.most_kicks == 0; ++i) {
      swap(i, stream.below(i + 1));
    }
    int kicks =
        settings.fewest_kicks + stream.below(settings.most_kicks - settings.fewest_kicks + 1);
    for (; kicks > 0 && count > 1; --kicks) {
      int i = stream.below(count);
      swap(i, (i + 1 + stream.below(count - 1)) % count);
    }
  }

  DEVICE void lay_out(const SearchContext& context, Programme& programme, Programme::Span span) {
    const Gene* order = context.walk.solution().genes + offset;
    programme.line.lay_out(context.team, context.instance, order, count, window_start);
    changed = span;
    position = span.first;
    programme.begin(context.team, position);
  }

  DEVICE void show(SearchContext& context, const Programme& programme) const {
    int64 cost = cost_outside + programme.line.cost_before[count];
    context.team.once(
        [&] { context.walk.shown.score.objective = value_of(cost, context.instance.cost_unit); });
  }
};
