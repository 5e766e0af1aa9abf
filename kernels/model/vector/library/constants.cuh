// The constants and integer types of C's headers, which a GPU lacks. They are not macros, so that a
// user's data or variable of the same name hides them.
#pragma once
#include "core/maths/platform.cuh"

#undef M_E
#undef M_LOG2E
#undef M_LOG10E
#undef M_LN2
#undef M_LN10
#undef M_PI
#undef M_PI_2
#undef M_PI_4
#undef M_1_PI
#undef M_2_PI
#undef M_2_SQRTPI
#undef M_SQRT2
#undef M_SQRT1_2
#undef INFINITY
#undef NAN
#undef HUGE_VAL
#undef HUGE_VALF
#undef DBL_MAX
#undef DBL_MIN
#undef DBL_EPSILON
#undef FLT_MAX
#undef FLT_MIN
#undef FLT_EPSILON
#undef SHRT_MAX
#undef SHRT_MIN
#undef INT_MAX
#undef INT_MIN
#undef UINT_MAX
#undef LONG_MAX
#undef LONG_MIN
#undef ULONG_MAX
#undef LLONG_MAX
#undef LLONG_MIN
#undef ULLONG_MAX
#undef INT32_MAX
#undef INT32_MIN
#undef UINT32_MAX
#undef INT64_MAX
#undef INT64_MIN
#undef UINT64_MAX
#undef SIZE_MAX

namespace user {

constexpr double M_E = 2.718281828459045;
constexpr double M_LOG2E = 1.4426950408889634;
constexpr double M_LOG10E = 0.4342944819032518;
constexpr double M_LN2 = 0.6931471805599453;
constexpr double M_LN10 = 2.302585092994046;
constexpr double M_PI = 3.141592653589793;
constexpr double M_PI_2 = 1.5707963267948966;
constexpr double M_PI_4 = 0.7853981633974483;
constexpr double M_1_PI = 0.3183098861837907;
constexpr double M_2_PI = 0.6366197723675814;
constexpr double M_2_SQRTPI = 1.1283791670955126;
constexpr double M_SQRT2 = 1.4142135623730951;
constexpr double M_SQRT1_2 = 0.7071067811865476;

constexpr float INFINITY = maths::INFINITE;
constexpr float NAN = maths::NOT_A_NUMBER;
constexpr double HUGE_VAL = maths::INFINITE;
constexpr float HUGE_VALF = maths::INFINITE;
constexpr double DBL_MAX = 0x1.fffffffffffffp1023;
constexpr double DBL_MIN = 0x1p-1022;
constexpr double DBL_EPSILON = 0x1p-52;
constexpr float FLT_MAX = 0x1.fffffep127f;
constexpr float FLT_MIN = 0x1p-126f;
constexpr float FLT_EPSILON = 0x1p-23f;

constexpr int SHRT_MAX = 32767;
constexpr int SHRT_MIN = -SHRT_MAX - 1;
constexpr int INT_MAX = 0x7fffffff;
constexpr int INT_MIN = -INT_MAX - 1;
constexpr unsigned UINT_MAX = ~0u;
constexpr long LONG_MAX = ~0ul / 2;
constexpr long LONG_MIN = -LONG_MAX - 1;
constexpr unsigned long ULONG_MAX = ~0ul;
constexpr long long LLONG_MAX = LARGEST_INT64;
constexpr long long LLONG_MIN = -LLONG_MAX - 1;
constexpr unsigned long long ULLONG_MAX = ~0ull;
constexpr int INT32_MAX = INT_MAX;
constexpr int INT32_MIN = INT_MIN;
constexpr unsigned UINT32_MAX = UINT_MAX;
constexpr long long INT64_MAX = LLONG_MAX;
constexpr long long INT64_MIN = LLONG_MIN;
constexpr unsigned long long UINT64_MAX = ULLONG_MAX;
constexpr unsigned long SIZE_MAX = ULONG_MAX;

using int8_t = signed char;
using uint8_t = unsigned char;
using int16_t = short;
using uint16_t = unsigned short;
using int32_t = int;
using uint32_t = unsigned int;
using int64_t = long long;
using uint64_t = unsigned long long;
using ptrdiff_t = long;
using float_t = float;
using double_t = double;

}  // namespace user
