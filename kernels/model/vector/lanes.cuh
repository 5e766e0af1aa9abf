// What a snippet sees as `lanes`: a part of the team's interface.
#pragma once
#include "core/team.cuh"

namespace user {

struct SharedWork {
  const Team& _team;

  template <typename Body>
  DEVICE void once(Body body) const {
    _team.once(body);
  }

  template <typename Body>
  DEVICE void each(int count, Body body) const {
    _team.for_each(count, body);
  }

  // A lane takes a column through the rows in order. A CPU takes a row's columns as one vector.
  template <typename Body>
  DEVICE void each(int rows, int columns, Body body) const {
    if constexpr (Team::lanes == 1) {
      for (int row = 0; row < rows; ++row) {
        INDEPENDENT_LOOP
        for (int column = 0; column < columns; ++column) {
          body(row, column);
        }
      }
    } else {
      _team.for_each(columns, [&](int column) {
        for (int row = 0; row < rows; ++row) {
          body(row, column);
        }
      });
    }
  }

  // Gives `.index` and `.value`, with NaN last. It must be called with a positive count.
  template <typename Function>
  DEVICE auto least(int count, Function function) const {
    using Entry = Ranked<decltype(+function(0))>;
    auto prefer = [](Entry a, Entry b) {
      bool has_one_nan =
          a.index >= 0 && b.index >= 0 && (a.value != a.value) != (b.value != b.value);
      return has_one_nan ? (a.value != a.value ? b : a) : a.or_less(b);
    };
    Entry best{0, -1};
    _team.for_each(count, [&](int k) { best = prefer(best, Entry{function(k), k}); });
    return _team.reduce(best, prefer);
  }
};

}  // namespace user
