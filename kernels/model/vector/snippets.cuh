// What a user's snippets see: the solution, arrays and a few functions.
#pragma once
#include "model/moves.cuh"
#include "model/score.cuh"
#include "model/vector/library/library.cuh"

// The first mistake that the checking mode or an assert finds, and whether any objective was NaN.
struct Faults {
  enum Kind : int64 {
    none,
    index,
    value,
    permutation,
    delta,
    violation_delta,
    kick,
    improve,
    move_at,
    assertion
  };

  uint64 claimed;
  int64 kind;
  int64 numbers[3];
  double values[2];
  int64 saw_nan;

  DEVICE void report(Kind what, int64 a, int64 b, int64 c, double first = 0, double second = 0) {
    if (claim(&claimed)) {
      kind = what;
      numbers[0] = a;
      numbers[1] = b;
      numbers[2] = c;
      values[0] = first;
      values[1] = second;
    }
  }

  // A snippet's file is called "<hook>". The host gets the 16 letters after the bracket.
  DEVICE void report_assertion(const char* file, int line) {
    uint64 first = 0;
    uint64 second = 0;
    for (int k = 0; k < 16 && file[k + 1]; ++k) {
      uint64 letter = uint64(file[k + 1]) << k % 8 * 8;
      first |= k < 8 ? letter : 0;
      second |= k < 8 ? 0 : letter;
    }
    report(assertion, line, first, second);
  }
};

// Guards the indices of one array, known to the host by a number. It costs nothing unless CHECKED.
struct BoundsCheck {
  Faults* faults;
  int64 array;

  DEVICE int64 operator()(int64 index, int64 size) const {
    if (CHECKED && (index < 0 || index >= size)) {
      faults->report(Faults::index, array, index, size);
      return 0;
    }
    return index;
  }
};

// What a snippet returns. In an integer problem, returning a floating value stops the compiler,
// and the host then compiles the problem as a floating one.
struct Returned {
  Value value;

  template <typename T>
  DEVICE Returned(T returned) : value(returned) {
    static_assert(is_floating<Value> || !is_floating<T>, "GPUSEARCH_FLOATING");
  }
};

namespace user {

// Elements are read as `Read`: a wider type for data, or a reference for working memory.
template <typename Stored, typename Read, int... shape>
struct Array {
  Stored* _elements;
  BoundsCheck _bounds;

  DEVICE static constexpr int size(int axis = 0) {
    int length = 0;
    ((length = axis-- == 0 ? shape : length), ...);
    return length;
  }

  template <typename... Indices>
  DEVICE Read operator()(Indices... indices) const {
    static_assert(sizeof...(indices) == sizeof...(shape),
                  "write v[i] for a vector and a(i, j) for a matrix");
    int64 offset = 0;
    ((offset = offset * shape + _bounds(indices, shape)), ...);
    return _elements[offset];
  }

  template <typename Index>
  DEVICE Read operator[](Index i) const {
    return (*this)(i);
  }
};

template <typename Source>
struct Genes {
  const Source& _source;
  BoundsCheck _bounds;

  DEVICE int operator[](int64 i) const {
    return _source.get(_bounds(i, GENES));
  }

#if IS_BITS
  DEVICE uint64 word(int64 k) const {
    return _source.word(_bounds(k, WORDS));
  }

  DEVICE int count() const {
    int64 ones = 0;
    for (int k = 0; k < WORDS; ++k) {
      ones += count_ones(_source.word(k));
    }
    return ones;
  }

  // The first one at or after `from`, or n.
  DEVICE int next(int from) const {
    for (uint64 mask = ~0ull << from % 64; from < GENES; from = (from | 63) + 1, mask = ~0ull) {
      if (uint64 ones = _source.word(from / 64) & mask) {
        return (from & ~63) + lowest_one(ones);
      }
    }
    return GENES;
  }
#endif
};

template <typename Source>
struct GeneReference {
  Source& _solution;
  int _position;
  Faults* _faults;

  DEVICE operator int() const {
    return _solution.get(_position);
  }

  DEVICE const GeneReference& operator=(int64 value) const {
    if (CHECKED && (value < 0 || value >= VALUES)) {
      _faults->report(Faults::value, _position, value, VALUES);
    } else {
      _solution.set(_position, value);
    }
    return *this;
  }

  DEVICE const GeneReference& operator=(const GeneReference& other) const {
    return *this = int64(int(other));
  }
};

template <typename Source>
struct Writable : Genes<Source> {
  DEVICE GeneReference<Source> operator[](int64 i) const {
    return {const_cast<Source&>(this->_source), int(this->_bounds(i, GENES)), this->_bounds.faults};
  }
};

using WritableGenes = Writable<Solution>;

// Snippets inherit these, so a data name may hide one that a later version adds.
struct Helpers {
  static constexpr int n = GENES;

  template <typename A, typename B>
  DEVICE static constexpr auto min(A a, B b) {
    return b < a ? +b : +a;
  }

  template <typename A, typename B>
  DEVICE static constexpr auto max(A a, B b) {
    return a < b ? +b : +a;
  }

  template <typename T>
  DEVICE static constexpr auto abs(T value) {
    return value < 0 ? -value : +value;
  }

  template <typename A, typename B>
  DEVICE static void swap(A&& a, B&& b) {
    auto kept = +a;
    a = +b;
    b = kept;
  }

  DEVICE static int popcount(uint64 word) {
    return count_ones(word);
  }
};

// Hides a CPU's standard library, so that code that a GPU would refuse fails on a laptop too.
namespace std {}

// Gives an operator `random(k)` and `uniform()`.
struct RandomBelow {
  Stream& _stream;

  DEVICE long long operator()(long long bound) const {
    return _stream.below(bound);
  }
};

struct Uniform {
  Stream& _stream;

  DEVICE double operator()() const {
    return _stream.uniform();
  }
};

}  // namespace user
