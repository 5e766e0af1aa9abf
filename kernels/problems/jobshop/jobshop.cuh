// All that the methods need of a problem: Instance, Solution, Move, Walk, Ruler and Breeder.
#pragma once
#include "problems/jobshop/variation.cuh"
#include "problems/jobshop/walk.cuh"
