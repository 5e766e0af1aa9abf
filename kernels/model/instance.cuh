// The contract of a problem: what every method needs of it. The header that the problem's
// `Encoding` names defines these three types, and the compiler checks them here.
//
// A function that takes a `Team` is called by all its lanes. Any other is one lane's work.
#pragma once
#include "core/contract.cuh"
#include "core/team.cuh"
#include "model/score.cuh"
#include "part/instance"

namespace instance_contract {

// `Instance` is the problem's data, which the host uploads and kernels only read. A method for one
// problem may use whatever else it has.
static_assert(sizeof(Instance) % 4 == 0, "Instance is copied in words of 4 bytes");
#if HAS_REPAIR
// Makes a solution feasible, or more so.
REQUIRE_METHOD(const Instance, void, repair, Solution& solution);
#endif

// `Solution` is plain data without pointers, since it is copied between ranks and into logs. Equal
// solutions must have equal bytes, unused ones included. `bits.cuh` and `genes.cuh` each have one.
REQUIRE_WORDS(Solution);

// `DistanceMetric` tells how unlike two solutions are, for diversity and replacement. It lives in a
// team's workspace, and begins uninitialised. `hamming.cuh` has one.
//
// Chooses the solution that later distances are from. That stays where it is until then.
REQUIRE_METHOD(DistanceMetric, void, measure_from, const Team& team, const Instance& instance,
               const Solution& origin);
// It is zero only for an equal solution.
REQUIRE_METHOD(DistanceMetric, int64, distance, const Team& team, const Instance& instance,
               const Solution& other);

}  // namespace instance_contract
