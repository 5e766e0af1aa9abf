// Applies one operator to given parents. A team owns a child.
#pragma once
#include "model/vector/instance.cuh"

template <Crossover crossover, Pattern pattern>
DEVICE void cross_if(int64 chosen, int number, const Instance& instance, const Solution* parents,
                     Stream& stream, Solution& child) {
  if (chosen == number) {
    Solution spare{};
    instance.cross<crossover, pattern>(parents[0], parents[1], stream, child, spare);
  }
}

template <Crossover crossover>
DEVICE void cross_by_pattern(int64 chosen, int first, const Instance& instance,
                             const Solution* parents, Stream& stream, Solution& child) {
  cross_if<crossover, Pattern::one_point>(chosen, first, instance, parents, stream, child);
  cross_if<crossover, Pattern::two_point>(chosen, first + 1, instance, parents, stream, child);
  cross_if<crossover, Pattern::uniform>(chosen, first + 2, instance, parents, stream, child);
}

KERNEL(cross, NoWorkspace, const Instance* instance, const Solution* parents, int64 chosen,
       Solution* children) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Stream stream = Random(1, team.index, 0, Purpose::breed).stream();
    Solution& child = children[team.index];
#if IS_PERMUTATION
    cross_by_pattern<Crossover::pmx>(chosen, 0, *instance, parents, stream, child);
    cross_by_pattern<Crossover::order>(chosen, 3, *instance, parents, stream, child);
    cross_by_pattern<Crossover::cycle>(chosen, 6, *instance, parents, stream, child);
    cross_if<Crossover::cycle, Pattern::alternating>(chosen, 9, *instance, parents, stream, child);
    cross_if<Crossover::position, Pattern::uniform>(chosen, 10, *instance, parents, stream, child);
#else
    cross_by_pattern<Crossover::masked>(chosen, 0, *instance, parents, stream, child);
#endif
  });
}

// For each move: the solution after it, as seen through the view, and after undoing it.
template <Kind kind>
DEVICE void show_move(int number, const Solution& start, Solution* results) {
  Move move = Moves<kind>::at(start, number);
  results[0] = start;
  Move undoing = Moves<kind>::apply(results[0], move);
  for (int k = 0; k < GENES; ++k) {
    results[1].set(k, Moved<kind>{start, move}.get(k));
  }
  results[2] = results[0];
  Moves<kind>::apply(results[2], undoing);
}

KERNEL(move, NoWorkspace, const Solution* start, Kind kind, Solution* results) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    auto show = kind == Kind::flip       ? show_move<Kind::flip>
                : kind == Kind::reassign ? show_move<Kind::reassign>
                : kind == Kind::swap     ? show_move<Kind::swap>
                : kind == Kind::insert   ? show_move<Kind::insert>
                                         : show_move<Kind::reverse>;
    show(team.index, *start, results + 3 * team.index);
  });
}
