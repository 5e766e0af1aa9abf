// A solution that one lane may change at will, while others read the original.
//
// On a GPU it has up to 32 pages. The lane copies a page when it first changes a gene there, and
// reads all other pages from the original. A repair may change every gene and cannot be stopped
// halfway, so there is room for every page; but room that is not touched takes no time and no
// cache.
#pragma once
#include "model/hamming.cuh"

DEVICE constexpr int next_power_of_two(int least) {
  return least <= 1 ? 1 : 2 * next_power_of_two((least + 1) / 2);
}

class Draft {
  static constexpr int words = sizeof(Solution) / sizeof(uint64);
  // Finding the page slows every read. That does not pay on a CPU, nor for a few words.
  static constexpr bool has_pages = Team::lanes > 1 && sizeof(Solution) > 128;
  static constexpr int page_words = next_power_of_two((words + 31) / 32);
#if IS_BITS
  static constexpr int page_genes = page_words * 64;
#else
  static constexpr int page_genes = page_words * Solution::per_word;
#endif

 public:
  // `room` need not be initialised.
  DEVICE Draft(const Solution& original, Solution& room) : original(original), room(room) {
    if constexpr (!has_pages) {
      room = original;
    }
  }

  DEVICE int get(int i) const {
    return holder(uint32(i) / page_genes).get(i);
  }

#if IS_BITS
  DEVICE uint64 word(int k) const {
    return holder(uint32(k) / page_words).word(k);
  }
#endif

  DEVICE void set(int i, int value) {
    if (int page = uint32(i) / page_genes; !is_copied(page)) {
      if (value == original.get(i)) {
        return;
      }
      for (int k = page * page_words; k < smaller((page + 1) * page_words, words); ++k) {
        reinterpret_cast<uint64*>(&room)[k] = reinterpret_cast<const uint64*>(&original)[k];
      }
      copied |= 1u << page;
    }
    room.set(i, value);
  }

  // Calls visit(i) for each gene that differs from the original's, in order.
  template <typename Visit>
  DEVICE void for_each_change(Visit visit) const {
    for_each_copied(page_genes, GENES, [&](int i) {
      if (room.get(i) != original.get(i)) {
        visit(i);
      }
    });
  }

  DEVICE bool is_unchanged() const {
    if constexpr (!has_pages) {
      return are_alike(room, original);
    }
    uint64 changes = 0;
    for_each_copied(page_words, words, [&](int k) {
      changes |=
          reinterpret_cast<const uint64*>(&room)[k] ^ reinterpret_cast<const uint64*>(&original)[k];
    });
    return changes == 0;
  }

 private:
  const Solution& original;
  Solution& room;
  uint32 copied = 0;  // A bit for each page.

  DEVICE bool is_copied(int page) const {
    return !has_pages || (copied >> page & 1);
  }

  DEVICE const Solution& holder(int page) const {
    return is_copied(page) ? room : original;
  }

  // Goes through the genes or the words of the copied pages.
  template <typename Visit>
  DEVICE void for_each_copied(int in_page, int in_all, Visit visit) const {
    for (uint32 pages = has_pages ? copied : 1; pages != 0; pages &= pages - 1) {
      int first = lowest_one(pages) * in_page;
      int end = has_pages ? smaller(first + in_page, in_all) : in_all;
      for (int i = first; i < end; ++i) {
        visit(i);
      }
    }
  }
};
