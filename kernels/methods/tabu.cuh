// Tabu search as a method's whole strategy.
#pragma once
#include "methods/tabu_search.cuh"

using Strategy = TabuSearch;
