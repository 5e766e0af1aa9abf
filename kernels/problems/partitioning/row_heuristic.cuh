// Levine's ROW heuristic (Osman & Kelly, chapter 2), on the data of `partitioning.snippets`.
// Lanes share the search through a row's columns.
#pragma once
#include "model/vector/instance.cuh"

class Improver {
 public:
  // Works on one random row, and says whether the solution has changed.
  DEVICE bool improve(const Team& team, const Instance& instance, Solution& solution,
                      Stream stream) {
    const user::Model& model = instance.model;
    int row = stream.below(rows);
    int first = model.row_first[row];
    int count = model.row_first[row + 1] - first;
    auto column_at = [&](int i) { return int(model.row_entries[first + i]); };
    int covering = team.sum(count, [&](int i) { return solution.get(column_at(i)); });
    int lot = stream.below(covering == 0 ? count : covering);
    if (covering != 1) {
      team.once([&] {
        for (int i = 0, passed = 0; i < count; ++i) {
          if (covering == 0 || solution.get(column_at(i))) {
            solution.set(column_at(i), passed++ == lot);
          }
        }
      });
      return true;
    }

    int old = column_at(team.find_first(count, [&](int i) { return solution.get(column_at(i)); }));
    price_rows(team, instance, solution, old);
    int64 present = worth(model, old);
    int start = stream.below(count);
    auto candidate = [&](int i) { return column_at(start + i - (start + i < count ? 0 : count)); };
    int found = team.find_first(count, [&](int i) { return worth(model, candidate(i)) < present; });
    if (found < count) {
      team.once([&] {
        solution.set(old, 0);
        solution.set(candidate(found), 1);
      });
    }
    return found < count;
  }

 private:
  static constexpr int rows = decltype(user::Model::penalty)::size();

  int64 price[rows];  // The change in the penalty if the row were covered once more.

  DEVICE void price_rows(const Team& team, const Instance& instance, const Solution& solution,
                         int without) {
    const user::Model& model = instance.model;
    team.for_each(rows, [&](int row) { price[row] = 0; });
    team.once([&] {
      auto x = instance.genes(solution);
      for (int column = x.next(0); column < GENES; column = x.next(column + 1)) {
        for (int entry = model.first[column]; entry < model.first[column + 1]; ++entry) {
          price[model.entries[entry]] += column != without;
        }
      }
    });
    team.for_each(rows, [&](int row) {
      price[row] = model.penalty[row] * int64(model.unit) * ((price[row] == 1) - (price[row] == 0));
    });
  }

  DEVICE int64 worth(const user::Model& model, int column) const {
    int64 total = model.cost[column];
    for (int entry = model.first[column]; entry < model.first[column + 1]; ++entry) {
      total += price[model.entries[entry]];
    }
    return total;
  }
};
