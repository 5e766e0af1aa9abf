// Checks the host's description of a struct against the struct itself. `backends/structs.py` ends
// each program with these macros, for every struct that the host fills or reads.
#pragma once
#include "core/basics.cuh"

enum class Category { integer, real, pointer, record };

template <typename T>
constexpr Category category_of = __is_class(T) ? Category::record : Category::integer;
template <typename T>
constexpr Category category_of<T*> = Category::pointer;
template <typename T, decltype(sizeof(T)) count>
constexpr Category category_of<T[count]> = category_of<T>;
template <>
constexpr Category category_of<double> = Category::real;
template <>
constexpr Category category_of<float> = Category::real;

template <typename Pointer>
struct Pointee;
template <typename T>
struct Pointee<const T*> {
  using Element = T;
};

#define FIELD_TYPE(Type, field) decltype(static_cast<Type*>(nullptr)->field)
#define FIELD_END(Type, field) (OFFSET_OF(Type, field) + sizeof(FIELD_TYPE(Type, field)))
#ifdef __CUDACC_RTC__
#define OFFSET_OF(Type, field) __INTADDR__(&static_cast<Type*>(nullptr)->field)
#else
#define OFFSET_OF(Type, field) __builtin_offsetof(Type, field)
#endif

#define HOST_AGREES(condition, what) \
  static_assert(condition, "the host and the kernels disagree on " what);

#define HOST_SIZE(Type, size) HOST_AGREES(sizeof(Type) == (size), "the size of " #Type)
#define HOST_PLACE(Type, field, offset) \
  HOST_AGREES(OFFSET_OF(Type, field) == (offset), "the place of " #field " in " #Type)
#define HOST_TYPE(Type, field, category, size)                              \
  HOST_AGREES(category_of<FIELD_TYPE(Type, field)> == Category::category && \
                  sizeof(FIELD_TYPE(Type, field)) == (size),                \
              "the type of " #field " in " #Type)
#define HOST_STRUCT(Type, field, Inner) \
  HOST_AGREES((is_same<FIELD_TYPE(Type, field), Inner>), "the type of " #field " in " #Type)
#define HOST_ELEMENTS(Type, field, category, size)                                            \
  HOST_AGREES(category_of<Pointee<FIELD_TYPE(Type, field)>::Element> == Category::category && \
                  sizeof(Pointee<FIELD_TYPE(Type, field)>::Element) == (size),                \
              "the elements of " #field " in " #Type)
#define HOST_CHOICE(Type, field, name, number)                                         \
  HOST_AGREES(int64(FIELD_TYPE(Type, field)::name) == (number), "the number of " #name \
                                                                " in"                  \
                                                                " " #Type)
