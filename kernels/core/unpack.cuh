// Calls a function with arguments given as the CUDA driver takes them: a pointer to each.
#pragma once

template <int Skipped, typename First, typename... Rest>
struct TypeAt : TypeAt<Skipped - 1, Rest...> {};

template <typename First, typename... Rest>
struct TypeAt<0, First, Rest...> {
  using Type = First;
};

template <typename... Parameters, typename... Known>
inline void unpack(void (*function)(Parameters...), void** list, Known... known) {
  if constexpr (sizeof...(Known) == sizeof...(Parameters)) {
    function(known...);
  } else {
    typename TypeAt<sizeof...(Known), Parameters...>::Type next;
    __builtin_memcpy(&next, *list, sizeof(next));
    unpack(function, list + 1, known..., next);
  }
}
