// The instructions that each lane runs by itself on registers, after NVIDIA's PTX ISA.
#pragma once
#include <algorithm>
#include <cfenv>
#include <cmath>
#include <limits>

#include "warp.hpp"

constexpr int ROUNDINGS[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};

template <typename T>
T flushed(T value, bool flushes) {
  if constexpr (std::is_floating_point_v<T>) {
    return flushes && sizeof(T) == 4 && !std::isnormal(value) && std::isfinite(value) ? value * 0
                                                                                      : value;
  }
  return value;
}

template <typename Result, typename... Operands, size_t... k>
Step lane_by_lane(Result (*function)(Operands...), std::index_sequence<k...>) {
  return [=](Warp& warp, const Instruction& in, u32 lanes) {
    Register& result = warp.operand(in, 0);
    const Register* given[] = {&warp.operand(in, k + 1)...};
    if (in.rounding != NEAREST) {
      fesetround(ROUNDINGS[in.rounding]);
    }
    for_lanes(lanes, [&](int lane) {
      Result value = function(flushed(from_bits<Operands>((*given[k])[lane]), in.flushes)...);
      result[lane] = to_bits(flushed(value, in.flushes));
    });
    if (in.rounding != NEAREST) {
      fesetround(FE_TONEAREST);
    }
  };
}

template <typename Result, typename... Operands>
void define(const std::string& name, Result (*function)(Operands...)) {
  steps[name] = lane_by_lane(function, std::index_sequence_for<Operands...>());
}

template <typename T, typename Function>
void define(const std::string& name, Function function) {
  define(name + suffix<T>(), +function);
}

template <typename T>
void define_common() {
  define<T>("mov", [](T a) { return a; });
  define<T>("selp", [](T a, T b, bool first) { return first ? a : b; });
  define<T>("setp.eq", [](T a, T b) { return a == b; });
  define<T>("setp.ne", [](T a, T b) { return a < b || b < a; });
  define<T>("setp.lt", [](T a, T b) { return a < b; });
  define<T>("setp.le", [](T a, T b) { return a <= b; });
  define<T>("setp.gt", [](T a, T b) { return a > b; });
  define<T>("setp.ge", [](T a, T b) { return a >= b; });
}

template <typename T>
void define_logic() {
  define<T>("and", [](T a, T b) { return T(a & b); });
  define<T>("or", [](T a, T b) { return T(a | b); });
  define<T>("xor", [](T a, T b) { return T(a ^ b); });
  define<T>("not", [](T a) { return std::is_same_v<T, bool> ? T(!a) : T(~u64(a)); });
}

template <typename T>
T divisor(T value) {
  return value != 0 ? value : throw Fault(FAILED, "an integer is divided by zero");
}

template <typename T, typename Wide>
void define_integers() {
  constexpr u32 bits = 8 * sizeof(T);
  define_common<T>();
  define_logic<T>();
  define<T>("add", [](T a, T b) { return T(u64(a) + u64(b)); });
  define<T>("sub", [](T a, T b) { return T(u64(a) - u64(b)); });
  define<T>("neg", [](T a) { return T(-u64(a)); });
  define<T>("abs", [](T a) { return T(a > 0 ? u64(a) : -u64(a)); });
  define<T>("min", [](T a, T b) { return std::min(a, b); });
  define<T>("max", [](T a, T b) { return std::max(a, b); });
  define<T>("mul.lo", [](T a, T b) { return T(Wide(a) * b); });
  define<T>("mul.hi", [](T a, T b) { return T(Wide(a) * b >> bits); });
  define<T>("mad.lo", [](T a, T b, T c) { return T(Wide(a) * b + c); });
  define<T>("mad.hi", [](T a, T b, T c) { return T((Wide(a) * b >> bits) + c); });
  define<T>("div", [](T a, T b) { return T(Wide(a) / divisor(b)); });
  define<T>("rem", [](T a, T b) { return T(Wide(a) % divisor(b)); });
  define<T>("shl", [](T a, u32 b) { return T(b < bits ? u64(a) << b : 0); });
  define<T>("shr", [](T a, u32 b) { return T(Wide(a) >> std::min(b, u32(bits))); });
  define<T>("bfe", [](T a, u8 first, u8 count) {
    u32 begin = std::min<u32>(first, +bits), taken = std::min<u32>(count, bits - begin);
    Wide field = Wide(a) >> begin & ((Wide(1) << taken) - 1);
    bool is_negative = T(-1) < 0 && count > 0 && (a >> std::min(first + count - 1u, bits - 1) & 1);
    return T(is_negative ? field - (Wide(1) << taken) : field);
  });
  if constexpr (bits < 64) {
    define<T>("mul.wide", [](T a, T b) { return Wide(a) * b; });
    define<T>("mad.wide", [](T a, T b, Wide c) { return u64(Wide(a) * b) + u64(c); });
  }
}

template <typename T>
u32 leading_zeros(T a) {
  return (a ? __builtin_clzll(a) : 64) - (64 - 8 * sizeof(T));
}

// The last operand is the carry, which an instruction with `.cc` also sets.
template <typename T>
void define_carrying(const std::string& name, unsigned __int128 (*sum)(T, T, T, T)) {
  auto step = [=](bool sets) {
    return [=](Warp& warp, const Instruction& in, u32 lanes) {
      Register& carry = warp.operand(in, in.count - 1);
      for_lanes(lanes, [&](int k) {
        auto given = [&](int operand) { return T(warp.operand(in, operand)[k]); };
        auto total = sum(given(1), given(2), given(3), carry[k] & 1);
        warp.operand(in, 0)[k] = T(total);
        carry[k] = sets ? total >> 8 * sizeof(T) & 1 : carry[k];
      });
    };
  };
  steps.emplace(name + ".cc" + suffix<T>(), step(true));
  steps.emplace(name + suffix<T>(), step(false));  // Unless there is a plain one of that name.
}

template <typename T>
void define_bits() {
  using Wide = unsigned __int128;
  constexpr u32 bits = 8 * sizeof(T);
  define<T>("popc", [](T a) { return u32(__builtin_popcountll(a)); });
  define<T>("clz", [](T a) { return leading_zeros(a); });
  define<T>("bfind", [](T a) { return bits - 1 - leading_zeros(a); });
  define<T>("bfind.shiftamt", [](T a) { return a ? leading_zeros(a) : ~0u; });
  define<T>("brev", [](T a) {
    T reversed = 0;
    for (u32 bit = 0; bit < bits; ++bit) {
      reversed = reversed << 1 | (a >> bit & 1);
    }
    return reversed;
  });
  define<T>("bfi", [](T field, T a, u8 first, u8 count) {
    u32 begin = std::min<u32>(first, +bits);
    Wide mask = ((Wide(1) << std::min<u32>(count, +bits)) - 1) << begin;
    return T((a & ~mask) | (Wide(field) << begin & mask));
  });
  define_carrying<T>("add", [](T a, T b, T, T) { return Wide(a) + b; });
  define_carrying<T>("sub", [](T a, T b, T, T) { return Wide(a) - b; });
  define_carrying<T>("mad.lo", [](T a, T b, T c, T) { return Wide(T(a * b)) + c; });
  define_carrying<T>("addc", [](T a, T b, T, T carry) { return Wide(a) + b + carry; });
  define_carrying<T>("subc", [](T a, T b, T, T carry) { return Wide(a) - b - carry; });
  define_carrying<T>("madc.lo", [](T a, T b, T c, T carry) { return Wide(T(a * b)) + c + carry; });
  define_carrying<T>("madc.hi",
                     [](T a, T b, T c, T carry) { return (Wide(a) * b >> bits) + c + carry; });
}

// The sum of the products of the parts of two words.
template <typename A, typename B, int skipped>
u32 dot_product(u32 a, u32 b, u32 sum) {
  for (u32 k = 0; k < 4 / sizeof(A); ++k) {
    sum += A(a >> 8 * sizeof(A) * k) * B(b >> 8 * (k + skipped));
  }
  return sum;
}

template <typename Half, typename Byte, typename B>
void define_dot_products(const std::string& types) {
  define("dp4a" + types, dot_product<Byte, B, 0>);
  define("dp2a.lo" + types, dot_product<Half, B, 0>);
  define("dp2a.hi" + types, dot_product<Half, B, 2>);
}

inline void define_words() {
  define<u32>("prmt", [](u32 a, u32 b, u32 choices) {
    u32 result = 0;
    for (int k = 0; k < 4; ++k, choices >>= 4) {
      s8 byte = (u64(b) << 32 | a) >> 8 * (choices & 7);
      result |= u32(u8(choices & 8 ? byte >> 7 : byte)) << 8 * k;
    }
    return result;
  });
  define<u32>("lop3", [](u32 a, u32 b, u32 c, u32 table) {
    u32 result = 0;
    for (int row = 0; row < 8; ++row) {
      result |= -(table >> row & 1) & (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
    }
    return result;
  });
  define<u32>("shf.l.wrap", [](u32 a, u32 b, u32 n) { return (u64(b) << 32 | a) << n % 32 >> 32; });
  define<u32>("shf.r.wrap", [](u32 a, u32 b, u32 n) { return u32((u64(b) << 32 | a) >> n % 32); });
  define<u32>("pack", [](u16 low, u16 high) { return u32(high) << 16 | low; });
  define<u64>("pack", [](u32 low, u32 high) { return u64(high) << 32 | low; });
  define_dot_products<u16, u8, u8>(".u32.u32");
  define_dot_products<u16, u8, s8>(".u32.s32");
  define_dot_products<s16, s8, u8>(".s32.u32");
  define_dot_products<s16, s8, s8>(".s32.s32");
}

// Approximate instructions are exact here.
template <typename T>
void define_floats() {
  define_common<T>();
  define<T>("add", [](T a, T b) { return a + b; });
  define<T>("sub", [](T a, T b) { return a - b; });
  define<T>("mul", [](T a, T b) { return a * b; });
  define<T>("div", [](T a, T b) { return a / b; });
  define<T>("fma", [](T a, T b, T c) { return std::fma(a, b, c); });
  define<T>("neg", [](T a) { return -a; });
  define<T>("abs", [](T a) { return std::fabs(a); });
  define<T>("min", [](T a, T b) {
    return a == b && std::signbit(a) ? a : a == b ? b : std::fmin(a, b);
  });
  define<T>("max", [](T a, T b) {
    return a == b && std::signbit(a) ? b : a == b ? a : std::fmax(a, b);
  });
  define<T>("copysign", [](T sign, T a) { return std::copysign(a, sign); });
  define<T>("rcp", [](T a) { return 1 / a; });
  define<T>("sqrt", [](T a) { return std::sqrt(a); });
  define<T>("rsqrt", [](T a) { return 1 / std::sqrt(a); });
  define<T>("ex2", [](T a) { return std::exp2(a); });
  define<T>("lg2", [](T a) { return std::log2(a); });
  define<T>("cvt.whole" + suffix<T>(), [](T a) { return std::nearbyint(a); });
  define<T>("cvt.sat" + suffix<T>(), [](T a) { return a > 0 ? std::min<T>(a, 1) : 0; });
  define<T>("testp.finite", [](T a) { return bool(std::isfinite(a)); });
  define<T>("setp.equ", [](T a, T b) { return !(a < b || b < a); });
  define<T>("setp.neu", [](T a, T b) { return a != b; });
  define<T>("setp.ltu", [](T a, T b) { return !(a >= b); });
  define<T>("setp.leu", [](T a, T b) { return !(a > b); });
  define<T>("setp.gtu", [](T a, T b) { return !(a <= b); });
  define<T>("setp.geu", [](T a, T b) { return !(a < b); });
  define<T>("setp.nan", [](T a, T b) { return a != a || b != b; });
  define<T>("setp.num", [](T a, T b) { return a == a && b == b; });
}

// Unlike a CPU, a GPU clamps a number to the integer's range.
template <typename To, typename From>
To rounded(From value) {
  using Limits = std::numeric_limits<To>;
  if (value != value) {
    return sizeof(To) == 8 || sizeof(From) == 8 ? To(1ull << (8 * sizeof(To) - 1)) : 0;
  }
  value = std::nearbyint(value);
  return value <= From(Limits::min())   ? Limits::min()
         : value >= From(Limits::max()) ? Limits::max()
                                        : To(value);
}

template <typename To, typename From>
void define_conversion() {
  if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    define("cvt.whole" + suffix<To>() + suffix<From>(), rounded<To, From>);
  } else {
    define<From>("cvt" + suffix<To>(), [](From a) { return To(a); });
  }
}

template <typename... Types>
struct Conversions {
  template <typename To>
  static void define_to() {
    (define_conversion<To, Types>(), ...);
  }

  static void define_all() {
    (define_to<Types>(), ...);
  }
};

inline void define_arithmetic() {
  define<bool>("mov", [](bool a) { return a; });
  define_logic<bool>();
  define_integers<u16, u32>();
  define_integers<s16, s32>();
  define_integers<u32, u64>();
  define_integers<s32, s64>();
  define_integers<u64, unsigned __int128>();
  define_integers<s64, __int128>();
  define_bits<u32>();
  define_bits<u64>();
  define_words();
  define_floats<float>();
  define_floats<double>();
  Conversions<u8, s8, u16, s16, u32, s32, u64, s64, float, double>::define_all();
}
