#include "spec/fields.h"

#include <fmt/core.h>

namespace baton::spec {

std::string Shape::text(std::span<const std::int64_t> values) const {
  std::string line = name;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (values[i] != 0) line += fmt::format(" {}={}", fields[i], values[i]);
  }
  return line;
}

}  // namespace baton::spec
