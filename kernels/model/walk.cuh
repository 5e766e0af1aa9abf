// The contract of a walk: what local search needs of a problem. The `walk_header` of the problem's
// `Encoding` defines these types, and the compiler checks them here.
//
// A function that takes a `Team` is called by all its lanes. Any other is one lane's work. Both
// classes live in a team's workspace, and begin uninitialised.
#pragma once
#include "core/random.cuh"
#include "model/instance.cuh"
#include "model/neighborhood.cuh"
#include "part/walk"

namespace walk_contract {

// `Breeder` makes the solutions that searches begin from. It writes the whole result.
REQUIRE_METHOD(Breeder, void, randomize, const Team& team, const Instance& instance, Random random,
               Solution& result);
#if RECOMBINES
REQUIRE_METHOD(Breeder, void, recombine, const Team& team, const Instance& instance,
               const Solution& first, const Solution& second, Random random, Solution& child);
#endif

// `Walk` is one searcher's present solution, with all that makes its moves quick. A strategy that
// makes its own moves needs only this first part, which `plain_walk.cuh` has.
//
// Begins at a solution.
REQUIRE_METHOD(Walk, void, load, const Team& team, const Instance& instance,
               const Solution& source);
REQUIRE_METHOD(const Walk, const Solution&, solution);
REQUIRE_METHOD(const Walk, Score, score);
// Values the solution in full, if the score is a sum of rounded changes. A record is about to be
// set.
REQUIRE_METHOD(Walk, void, remove_drift, const Team& team, const Instance& instance);
// What lasts between launches, and goes into checkpoints. Saving and restoring at any step must not
// change the search.
REQUIRE_TYPE(Walk, Saved);
REQUIRE_WORDS(Walk::Saved);
REQUIRE_METHOD(const Walk, void, save, const Team& team, Walk::Saved& saved);
REQUIRE_METHOD(Walk, void, restore, const Team& team, const Instance& instance,
               const Walk::Saved& saved);

// The general methods also need moves, of the kind that NEIGHBORHOOD names.
#ifdef NEIGHBORHOOD
// A `Move` is made of two ints, `from` and `to`. Its key breaks ties, and so tells it from the
// other moves of a step.
REQUIRE_CONSTANT(const Move, int, from);
REQUIRE_CONSTANT(const Move, int, to);
REQUIRE_METHOD(const Move, uint32, key);
REQUIRE_METHOD(Walk, void, apply, const Team& team, const Instance& instance, Move move);

// Comes before each step's scan, for a neighbourhood that depends on chance.
REQUIRE_METHOD(Walk, void, choose_moves, const Team& team, const Instance& instance,
               Random& random);
// Calls visit(move, score after it) once for each move of a subset, on some lane. The score may be
// an estimate, and means nothing if the template's argument is false. A run of moves may be left
// out if passes(the best score among them, their number) says so. `passes` is optional.
REQUIRE_METHOD(Walk, void, template for_each_move<true>, const Team& team, const Instance& instance,
               Subset subset, void (*visit)(Move, Score), NeverPasses passes);
REQUIRE_METHOD(Walk, void, template for_each_move<false>, const Team& team,
               const Instance& instance, Subset subset, void (*visit)(Move, Score));

// Tabu search forbids a move to create an attribute that a recent one destroyed. Attributes are
// numbers below this one.
REQUIRE_CONSTANT(Walk, int, attributes);
REQUIRE_METHOD(const Walk, bool, any_created, const Instance& instance, Move move,
               bool (*test)(int attribute));
REQUIRE_METHOD(Walk, void, for_each_destroyed, const Instance& instance, Move move,
               void (*visit)(int attribute));
#endif

// Annealing, descents and a user's rule pick single moves, by their numbers below `moves`.
#if NUMBERED_MOVES
REQUIRE_CONSTANT(Walk, int64, moves);
REQUIRE_METHOD(const Walk, Move, move_at, const Instance& instance, int64 number);
REQUIRE_METHOD(const Walk, Move, random_move, const Instance& instance, Stream& stream);
// Whether the move would change nothing.
REQUIRE_METHOD(const Walk, bool, is_idle, Move move);
// The exact score. Many lanes call this at once, and it leaves the walk as it was.
REQUIRE_METHOD(Walk, Score, score_after, const Instance& instance, Move move);
// Begins again at a random solution.
REQUIRE_METHOD(Walk, void, randomize, const Team& team, const Instance& instance, Stream stream);
#endif

}  // namespace walk_contract
