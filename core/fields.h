// Any event, effect, message or state as a flat row of integers, by its BATON_FIELDS.
#pragma once

#include <boost/describe/members.hpp>
#include <span>
#include <string>
#include <vector>

#include "core/describe.h"

namespace baton::core {

template <class T>
concept Composite = boost::describe::has_describe_members<std::remove_const_t<T>>::value;
template <class T>
using Members = boost::describe::describe_members<std::remove_const_t<T>, boost::describe::mod_public>;

// Visits each Value, Choice and bare integer.
template <class T>
void for_each_leaf(T& object, auto&& visit) {
  if constexpr (Composite<T>) {
    mp11::mp_for_each<Members<T>>([&](auto member) { for_each_leaf(object.*member.pointer, visit); });
  } else if constexpr (!std::is_empty_v<T>) {
    visit(object);
  }
}

auto& integer_of(auto& leaf) {
  if constexpr (requires { leaf.value; }) {
    return leaf.value;
  } else {
    return leaf;
  }
}

template <class Int, class T>
std::vector<Int> flatten(const T& object) {
  std::vector<Int> row;
  for_each_leaf(object, [&](const auto& leaf) { row.push_back(integer_of(leaf)); });
  return row;
}

template <class T, class Int>
T unflatten(const std::vector<Int>& row) {
  T object{};
  std::size_t next = 0;
  for_each_leaf(object, [&](auto& leaf) { integer_of(leaf) = row.at(next++); });
  return object;
}

// A struct's name, and its integers' names in the order of flatten(), as in "leader.node".
struct Shape {
  std::string name;
  std::vector<std::string> fields;

  // Name field=value ..., without the fields that are 0.
  std::string text(std::span<const std::int64_t> values) const;
};

namespace detail {

template <class T>
void name_fields(const std::string& path, std::vector<std::string>& names) {
  if constexpr (Composite<T>) {
    mp11::mp_for_each<Members<T>>([&](auto member) {
      using Member = std::remove_cvref_t<decltype(std::declval<T>().*member.pointer)>;
      name_fields<Member>(path.empty() ? member.name : path + "." + member.name, names);
    });
  } else if constexpr (!std::is_empty_v<T>) {
    names.push_back(path);
  }
}

}  // namespace detail

template <class T>
const Shape& shape_of() {
  static_assert(Composite<T> || std::is_empty_v<T>, "list the members with BATON_FIELDS");
  static const Shape shape = [] {
    Shape made{base_name<T>(), {}};
    detail::name_fields<T>("", made.fields);
    return made;
  }();
  return shape;
}

template <class T>
std::string text_of(const T& object) {
  return shape_of<T>().text(flatten<std::int64_t>(object));
}
template <class... Kinds>
std::string text_of(const std::variant<Kinds...>& any) {
  return std::visit([](const auto& object) { return text_of(object); }, any);
}

}  // namespace baton::core
