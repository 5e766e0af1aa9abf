// A problem written as snippets. The host defines the macros that list its data, scratch and cache,
// and supplies each "snippet/" file; an absent snippet is empty and is never called.
//
// A user's data may have any name that `reserved.py` does not list, and would hide a type or a
// function of that name. So within `Model`, our other names are qualified or begin with _.
#pragma once
#include "model/vector/lanes.cuh"
#include "model/vector/snippets.cuh"

#define WORKING_TYPE(Type, ...) Array<Type, Type&, __VA_ARGS__>
#define READING_TYPE(Type, Read, ...) Array<const Type, Read, __VA_ARGS__>

// Scratch is on a lane's own stack, which a GPU interleaves. What a snippet does not use is free.
#define SCRATCH(name, number, Type, Read, elements, ...) \
  Type _scratch_##name[elements];                        \
  [[maybe_unused]] const WORKING_TYPE(Type, __VA_ARGS__) \
      name{_scratch_##name, ::BoundsCheck{_faults, number}};
// The same, unless the caller lends room for it.
#define LENT_SCRATCH(name, number, Type, Read, elements, ...) \
  Type _scratch_##name[elements];                             \
  [[maybe_unused]] const WORKING_TYPE(Type, __VA_ARGS__)      \
      name{_is_lent ? _room->name : _scratch_##name, ::BoundsCheck{_faults, number}};
#define CACHE_STORAGE(name, number, Type, Read, elements, ...) alignas(8) Type name[elements];
#define CACHE_READER(name, number, Type, Read, elements, ...)  \
  [[maybe_unused]] const READING_TYPE(Type, Read, __VA_ARGS__) \
      name{_cache.name, ::BoundsCheck{_faults, number}};
#define CACHE_WRITER(name, number, Type, Read, elements, ...) \
  [[maybe_unused]] const WORKING_TYPE(Type, __VA_ARGS__)      \
      name{_cache.name, ::BoundsCheck{_faults, number}};
#define SHARED_WRITER(name, number, Type, Read, elements, ...) \
  [[maybe_unused]] const WORKING_TYPE(Type, __VA_ARGS__)       \
      name{_shared.name, ::BoundsCheck{_faults, number}};
#define WORKING_ARRAYS \
  FOR_EACH_SCRATCH(SCRATCH) FOR_EACH_CACHE(CACHE_WRITER) FOR_EACH_SHARED(SHARED_WRITER)
#define DATA_ARRAY(name, number, Type, Read, elements, ...) \
  READING_TYPE(Type, Read, __VA_ARGS__) name;
#define DATA_SCALAR(name, Type) Type name;

namespace user {

struct Cache {
  FOR_EACH_CACHE(CACHE_STORAGE)
  long long _end;
};

struct Shared {
  FOR_EACH_SHARED(CACHE_STORAGE)
  long long _end;
};

struct Scratch {
  FOR_EACH_SCRATCH(CACHE_STORAGE)
  long long _end;
};

// clang-format off
struct Model : Helpers {
  Faults* _faults;
  FOR_EACH_ARRAY(DATA_ARRAY)
  FOR_EACH_SCALAR(DATA_SCALAR)

  // C's would end the process, or on a GPU the whole context.
  DEVICE void assert(bool holds, const char* file = __builtin_FILE(),
                     int line = __builtin_LINE()) const {
    if (!holds) {
      _faults->report_assertion(file, line);
    }
  }

  template <typename _Source>
  DEVICE Returned _objective(const Genes<_Source> x) const {
    FOR_EACH_SCRATCH(SCRATCH)
#include "snippet/objective"
  }

  template <typename _Source>
  DEVICE double _violation(const Genes<_Source> x) const {
    FOR_EACH_SCRATCH(SCRATCH)
#include "snippet/violation"
  }

  DEVICE Returned _delta(const Genes<Solution> x, const Cache& _cache, const int i,
                         const int j) const {
    FOR_EACH_SCRATCH(SCRATCH) FOR_EACH_CACHE(CACHE_READER)
#include "snippet/delta"
  }

  DEVICE double _violation_delta(const Genes<Solution> x, const Cache& _cache, const int i,
                                 const int j) const {
    FOR_EACH_SCRATCH(SCRATCH) FOR_EACH_CACHE(CACHE_READER)
#include "snippet/violation_delta"
  }

  DEVICE void _move_at(const Genes<Solution> x, const Cache& _cache, const long long _number,
                       int& i, int& j) const {
    FOR_EACH_SCRATCH(SCRATCH) FOR_EACH_CACHE(CACHE_READER)
#include "snippet/move_at"
  }

  DEVICE void _cache_build(const Genes<Solution> x, Cache& _cache, user::Shared& _shared,
                           const user::SharedWork _lanes) const {
    WORKING_ARRAYS
#include "snippet/cache_build"
  }

  DEVICE void _cache_update(const Genes<Solution> x, Cache& _cache, user::Shared& _shared,
                            const user::SharedWork _lanes, const int i, const int j,
                            const int previous) const {
    WORKING_ARRAYS
#include "snippet/cache_update"
  }

  DEVICE Returned _kick(const WritableGenes x, Cache& _cache, user::Shared& _shared,
                        const user::SharedWork _lanes, const RandomBelow random, const Uniform uniform,
                        const int _strength) const {
    WORKING_ARRAYS
#include "snippet/kick"
  }

  DEVICE Returned _improve(const WritableGenes x, Cache& _cache, user::Shared& _shared,
                           const user::SharedWork _lanes, const RandomBelow random,
                           const Uniform uniform) const {
    WORKING_ARRAYS
#include "snippet/improve"
  }

  // The inner block lets a repair declare an `i` of its own.
  template <typename _Source>
  DEVICE void _repair(const user::Writable<_Source> x, const int i) const {
    FOR_EACH_SCRATCH(SCRATCH) {
#include "snippet/repair"
    }
  }

  DEVICE void _construct(const WritableGenes x, const RandomBelow random,
                         const Uniform uniform, const bool _is_lent, user::Scratch* _room) const {
    FOR_EACH_SCRATCH(LENT_SCRATCH)
#include "snippet/construct"
  }

  DEVICE void _crossover(const WritableGenes x, const Genes<Solution> mate,
                         const RandomBelow random, const Uniform uniform) const {
    FOR_EACH_SCRATCH(SCRATCH)
#include "snippet/crossover"
  }

  DEVICE void _mutation(const WritableGenes x, const RandomBelow random,
                        const Uniform uniform) const {
    FOR_EACH_SCRATCH(SCRATCH)
#include "snippet/mutation"
  }
};
// clang-format on

}  // namespace user
