#include "core/fields.h"

namespace baton::core {

std::string Shape::text(std::span<const std::int64_t> values) const {
  std::string line = name;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (values[i] != 0) line.append(" ").append(fields[i]).append("=").append(std::to_string(values[i]));
  }
  return line;
}

}  // namespace baton::core
