// The least program that shows whether a device compiles and launches.
#pragma once
#include "core/team.cuh"

EXPORT_NUMBER(lanes, Team::lanes)
