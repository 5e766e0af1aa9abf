// States what a type must have, so that the compiler names whatever is missing or mistyped.
//
// Requirements are told apart by their lines, so each contract has a namespace of its own.
#pragma once

// REQUIRE_METHOD(Walk, void, save, const Team& team, Walk::Saved& saved);
#define REQUIRE_METHOD(Subject, Result, name, ...)                                     \
  REQUIRE_AS(__LINE__, Subject, Result(__VA_ARGS__), name(example<Parameters>()()...), \
             #Subject " must have the method " #Result " " #name "(" #__VA_ARGS__ ")")

// REQUIRE_CONSTANT(Walk, int, attributes);
#define REQUIRE_CONSTANT(Subject, Type, name)     \
  REQUIRE_AS(__LINE__, Subject, Type(), name + 0, \
             #Subject " must have the constant " #Type " " #name)

// REQUIRE_TYPE(Walk, Saved);
#define REQUIRE_TYPE(Subject, name) REQUIRE_TYPE_AS(__LINE__, Subject, name)

// For a type that teams copy word by word.
#define REQUIRE_WORDS(Type) \
  static_assert(alignof(Type) == 8, #Type " must be aligned to 8 bytes; declare it alignas(8)")

// Calling it gives a T, in an expression that is never evaluated.
template <typename T>
using example = T (*)();

// A specialisation applies only where its expression compiles and has the wanted type.
#define REQUIRE_AS(number, ...) REQUIRE_NUMBERED(number, __VA_ARGS__)
#define REQUIRE_NUMBERED(number, Subject, Signature, use, message)                               \
  template <typename T, typename Function, typename Result>                                      \
  constexpr bool meets_##number = false;                                                         \
  template <typename T, typename Result, typename... Parameters>                                 \
  constexpr bool meets_##number<T, Result(Parameters...), decltype(example<T&>()().use)> = true; \
  static_assert(meets_##number<Subject, Signature, ResultOf<Signature>::Type>, message)

#define REQUIRE_TYPE_AS(number, ...) REQUIRE_TYPE_NUMBERED(number, __VA_ARGS__)
#define REQUIRE_TYPE_NUMBERED(number, Subject, name)                                 \
  template <typename T, typename = void>                                             \
  constexpr bool meets_##number = false;                                             \
  template <typename T>                                                              \
  constexpr bool meets_##number<T, decltype(void(sizeof(typename T::name)))> = true; \
  static_assert(meets_##number<Subject>, #Subject " must have the type " #name)

template <typename Function>
struct ResultOf;

template <typename Result, typename... Parameters>
struct ResultOf<Result(Parameters...)> {
  using Type = Result;
};
