// The children that a team makes at once, a lane each.
//
// Lanes that each worked on a member in global memory would scatter their accesses. So on a GPU,
// small children are made in shared memory, and go to their places together.
#pragma once
#include "methods/population.cuh"

class ChildBatch {
 public:
  static constexpr int words = sizeof(Member) / sizeof(uint64);
  // With an odd stride, lanes that read the same gene use different banks.
  static constexpr int stride = words | 1;
  // Sixteen resident warps leave about 10 KB to each.
  static constexpr bool is_staged = Team::lanes > 1 && Team::lanes * stride * 8 <= 9 * 1024;

  struct Buffer {
    uint64 words[is_staged ? Team::lanes * stride : 1];
  };

  int first;  // The first child's number on this rank.
  int count;

  DEVICE ChildBatch(const Team& team, Buffer& buffer, Member* members, int first, int count)
      : first(first), count(count), buffer(buffer), targets(members + first) {
    if constexpr (is_staged) {  // A solution's last word may have unused genes, which are zero.
      team.for_each(count, [&](int i) { buffer.words[i * stride + words - 1] = 0; });
    }
  }

  DEVICE Member& operator[](int i) const {
    return is_staged ? *reinterpret_cast<Member*>(buffer.words + i * stride) : targets[i];
  }

  DEVICE void store(const Team& team) const {
    if constexpr (is_staged) {
      team.for_each(count * words, [&](int i) {
        reinterpret_cast<uint64*>(targets)[i] = buffer.words[i / words * stride + i % words];
      });
    }
  }

 private:
  Buffer& buffer;
  Member* targets;
};
