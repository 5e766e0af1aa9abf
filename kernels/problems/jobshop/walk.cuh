// Local search on the whole shop.
#pragma once
#include "problems/jobshop/neighborhoods.cuh"
#include "problems/jobshop/variation.cuh"

using Walk = ShopWalk<Instance>;
