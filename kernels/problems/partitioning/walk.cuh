// Packings for Wedelin's heuristic to start from.
#pragma once
#include "model/plain_walk.cuh"
#include "problems/partitioning/instance.cuh"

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
