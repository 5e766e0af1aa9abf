// A move with its rank, and a lot that breaks ties.
#pragma once
#include "core/random.cuh"
#include "core/team.cuh"
#include "model/score.cuh"
#include "part/walk"

struct Candidate {
  Cost rank = LARGEST_INT64;
  uint32 lot = ~0u;
  Move move{0, 0};

  Candidate() = default;

  DEVICE Candidate(Cost rank, Move move, uint32 salt)
      : rank(rank), lot(scramble(move.key() ^ salt)), move(move) {}

  DEVICE bool operator<(const Candidate& other) const {
    if (rank != other.rank) {
      return rank < other.rank;
    }
    return lot != other.lot ? lot < other.lot : move.from < other.move.from;
  }

  DEVICE bool exists() const {
    return rank != LARGEST_INT64;
  }

  // The least of those that the lanes hold.
  DEVICE Candidate best_in(const Team& team) const {
    if constexpr (!Team::reduces_words) {
      return team.least(*this);
    }
    Cost least_rank = team.least(rank);
    uint32 least_lot = team.least(rank == least_rank ? lot : ~0u);
    bool is_best = rank == least_rank && lot == least_lot;
    int from = team.least(is_best ? move.from : LARGEST_INT);
    int to = team.least(is_best && move.from == from ? move.to : LARGEST_INT);
    Candidate best;
    best.rank = least_rank;
    best.lot = least_lot;
    best.move = Move{from, to};
    return best;
  }
};
