// Terms that every problem's moves share.
#pragma once

// One of `count` parts into which a neighbourhood is divided.
struct Subset {
  int index;
  int count;
};
