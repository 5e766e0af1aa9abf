// Set partitioning with its cores. `gpusearch/problems/partitioning/encoding.py` builds it.
//
// A solution is a packing: each row's gene is its column plus one, or UNCOVERED. Presolve leaves
// fewer rows, the kept ones. Cores are nested, and a column's place among them is its `place`.
#pragma once
#include "model/genes.cuh"
#include "model/hamming.cuh"
#include "model/score.cuh"

constexpr int UNCOVERED = 0;

struct Instance {
  int64 rows;
  int64 kept_rows;
  int64 cores;
  int64 largest_bid;  // So that a column's sum of them cannot overflow.
  double unit;

  const int64* cost;
  const int64* penalty;
  const int* first;  // Of each column's entries.
  const int* entries;

  const int* stand_in;  // The kept row that has the same columns as a row.
  const int* place;     // Or -1.
  const int* column_at;
  const int* reduced_cost;  // By place, in ticks.
  const int* spread;        // By place: the ticks of one unit of noise.
  const int* core_size;
  const int* row_first;  // Of each kept row's places.
  const int* row_end;    // For each core in turn.
  const int* row_places;

  template <typename Test>
  DEVICE bool all_rows(int column, Test test) const {
    for (int entry = first[column]; entry < first[column + 1]; ++entry) {
      if (!test(entries[entry])) {
        return false;
      }
    }
    return true;
  }

  // Whether a row is the first of its column, which then stands for the column in a sum.
  DEVICE bool leads(const Solution& solution, int row) const {
    return solution.get(row) != UNCOVERED && entries[first[solution.get(row) - 1]] == row;
  }

  DEVICE Score score(const Team& team, const Solution& solution) const {
    auto paid = [&](int row) { return leads(solution, row) ? cost[solution.get(row) - 1] : 0; };
    auto owed = [&](int row) { return solution.get(row) == UNCOVERED ? penalty[row] : 0; };
    return Score{value_of(team.sum(rows, paid), unit), double(team.sum(rows, owed))};
  }
};
