// Tabu search as a method's whole strategy.
#pragma once
#include "methods/local/tabu_search.cuh"

using Strategy = TabuSearch;
