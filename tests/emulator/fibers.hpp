#pragma once
#include "cuda.hpp"

void seed_fibers(unsigned seed);

// Runs the block `blockIdx`, of `blockDim` threads, to its end.
void run_block(void (*kernel)(void**), void** arguments);
