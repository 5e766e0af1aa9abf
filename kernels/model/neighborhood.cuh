// Terms that every problem's moves share.
#pragma once
#include "model/score.cuh"

// One of `count` parts into which a neighbourhood is divided.
struct Subset {
  int index;
  int count;
};

// For a scan that wants to see every move.
struct NeverPasses {
  DEVICE bool operator()(Score, int) const {
    return false;
  }
};
