// What a snippet sees as `lanes`: a part of the team's interface.
#pragma once
#include "core/team.cuh"

namespace user {

// A value for each column. A lane holds only those of its own columns, so on a GPU they can stay in
// registers, where an array that is indexed by the column could not.
template <typename T, int columns>
struct ByColumn {
  static constexpr int held = (columns + Team::lanes - 1) / Team::lanes;

  T _values[held] = {};

  DEVICE T& operator[](int column) {
    return _values[held == 1 ? 0 : column / Team::lanes];
  }
};

struct SharedWork {
  const Team& _team;

  template <typename Body>
  DEVICE void once(Body body) const {
    _team.once(body);
  }

  // A GPU's lane makes few passes, so unrolling them would cost registers and gain nothing.
  template <typename Body>
  DEVICE void each(int count, Body body) const {
    _team.barrier();
#ifdef BUILD_CUDA
#pragma unroll 1
#endif
    for (int i = _team.lane; i < count; i += Team::lanes) {
      body(i);
    }
    _team.barrier();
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

  template <typename T, int columns>
  DEVICE static ByColumn<T, columns> by_column() {
    return {};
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
