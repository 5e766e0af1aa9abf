// Set partitioning with its cores. `gpusearch/problems/partitioning/encoding.py` builds it.
//
// A solution is a packing: each row's gene is its column plus one, or UNCOVERED. Presolve leaves
// fewer rows, the kept ones. Cores are nested, and a column's place among them is its `place`.
#pragma once
#include "core/score.cuh"
#include "encodings/genes.cuh"
#include "encodings/hamming.cuh"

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

#include "encodings/held.cuh"

struct Breeder {
  // Rows in random order each try one column of the smallest core.
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    team.for_each(GENES, [&](int row) { result.set(row, UNCOVERED); });
    team.once([&] {
      Stream stream = random.stream();
      Shuffle order = Shuffle::draw(instance.kept_rows, stream);
      for (int turn = 0; turn < instance.kept_rows; ++turn) {
        int row = order.ahead(turn, instance.kept_rows);
        int first = instance.row_first[row];
        int place = instance.row_places[first + stream.below(instance.row_end[row] - first)];
        int column = instance.column_at[place];
        if (instance.all_rows(column, [&](int own) { return result.get(own) == UNCOVERED; })) {
          instance.all_rows(column, [&](int own) {
            result.set(own, column + 1);
            return true;
          });
        }
      }
    });
  }

  // Columns draw lots. One stays if it beats all that it overlaps in the other parent, unless it is
  // among a random share that go anyway. The search then mends the gaps.
  DEVICE void recombine(const Team& team, const Instance& instance, const Solution& first,
                        const Solution& second, Random random, Solution& child) {
    uint32 salt = random.word();
    uint32 highest_lot = ~0u - random.word() / 3;
    auto lot = [&](int gene) { return scramble(gene ^ salt); };
    auto stays = [&](int gene, const Solution& other) {
      auto beats = [&](int row) {
        return other.get(row) == UNCOVERED || lot(gene) <= lot(other.get(row));
      };
      return gene != UNCOVERED && lot(gene) <= highest_lot && instance.all_rows(gene - 1, beats);
    };
    team.for_each(instance.rows, [&](int row) {
      int gene = stays(second.get(row), first) ? second.get(row) : UNCOVERED;
      child.set(row, stays(first.get(row), second) ? first.get(row) : gene);
    });
  }
};
