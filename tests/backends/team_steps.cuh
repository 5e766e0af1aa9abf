// Runs each collective step on one row of values, with a team for each row.
#pragma once
#include "core/elementary.cuh"
#include "core/random.cuh"
#include "core/team.cuh"

constexpr int WANTED = 5;

struct Answers {
  int64 sum;
  double sum_of_thirds;
  int64 least;
  int64 any_negative;
  int64 prefix_total;
  int64 first_negative;
  int64 best[WANTED];
};

KERNEL(collect, NoWorkspace, const int64* rows, int64 count, int64* prefixes, Answers* answers) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    auto value = [&](int i) { return rows[team.index * count + i]; };
    Answers own{};
    own.sum = team.sum(count, value);
    own.sum_of_thirds = team.sum_doubles(count, [&](int i) { return double(value(i)) / 3; });
    own.least = team.arg_min(count, value).index;
    bool negative = false;
    team.for_each(count, [&](int i) { negative |= value(i) < 0; });
    own.any_negative = team.any(negative);
    own.prefix_total = team.prefix_sum(
        count, value, [&](int i, int64 below) { prefixes[team.index * count + i] = below; });
    own.first_negative = team.find_first(count, [&](int i) { return value(i) < 0; });
    team.best_few(count, WANTED, value, [&](int rank, int i) { own.best[rank] = i; });
    // The last lane reports, since every lane must have the same answers.
    team.for_each(Team::lanes, [&](int lane) {
      if (lane == Team::lanes - 1) {
        answers[team.index] = own;
      }
    });
  });
}

KERNEL(encrypt, NoWorkspace, Words* counters, const uint64* keys) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.once([&] { counters[team.index] = philox(counters[team.index], keys[team.index]); });
  });
}

KERNEL(calculate, NoWorkspace, const double* values, double* logarithms, double* exponentials) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.once([&] {
      logarithms[team.index] = logarithm(values[team.index]);
      exponentials[team.index] = exponential(logarithms[team.index]);
    });
  });
}
