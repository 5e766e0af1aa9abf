// The `Solution` of a problem on a vector: bits, or one narrow integer for each gene.
#pragma once
#if IS_BITS
#include "model/bits.cuh"
#else
#include "model/genes.cuh"
#endif
