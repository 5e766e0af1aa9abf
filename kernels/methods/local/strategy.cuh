// The contract of a strategy: how a local search chooses its moves. The header that a method's
// `Strategy` names defines the struct, and the compiler checks it here.
//
// The struct holds the few numbers that go from step to step, and begins as zeros. Every lane has a
// copy, and calls each function, so all must change it alike. It goes into checkpoints as it is, so
// it must have no padding.
#pragma once
#include "core/contract.cuh"
#include "methods/local/context.cuh"
#include "part/strategy"

namespace strategy_contract {

// Its parameters. The host fills them by name, and each takes 8 bytes.
REQUIRE_TYPE(Strategy, Settings);
// Its larger state, which the lanes share and write only in a collective step.
REQUIRE_TYPE(Strategy, Memory);
REQUIRE_WORDS(Strategy::Memory);

// Begins a trajectory at the walk's solution. The memory still has the last one's.
REQUIRE_METHOD(Strategy, void, begin, SearchContext& context, const Strategy::Settings& settings,
               Strategy::Memory& memory);

#if !ITERATES_DESCENTS
// An iteration is one step, and `stepping.cuh` drives it.
//
// Moves `context.step` on by at least one, but not beyond `context.end`. It says whether the search
// can go on. The driver keeps the walk's solution whenever that is the best so far.
REQUIRE_METHOD(Strategy, bool, step, SearchContext& context, const Strategy::Settings& settings,
               Strategy::Memory& memory);
// Every so many steps, an adaptive penalty looks at the walk.
REQUIRE_CONSTANT(Strategy, int, pace);
#else
// An iteration is a whole descent, which may span launches, and `descending.cuh` drives it.
static_assert(__is_base_of(Descents, Strategy), "Strategy must derive from Descents");
// Makes the next descent's start.
REQUIRE_METHOD(Strategy, void, open, SearchContext& context, const Strategy::Settings& settings,
               Strategy::Memory& memory);
// Does a bounded piece of it, and says whether more is to come.
REQUIRE_METHOD(Strategy, bool, descend, SearchContext& context, const Strategy::Settings& settings,
               Strategy::Memory& memory);
// Decides what to keep.
REQUIRE_METHOD(Strategy, void, close, SearchContext& context, const Strategy::Settings& settings,
               const PenaltySettings& penalty, Strategy::Memory& memory);
#endif

}  // namespace strategy_contract
