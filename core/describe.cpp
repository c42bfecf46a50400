#include "core/describe.h"

#include <boost/core/demangle.hpp>
#include <cctype>

namespace baton::core {
namespace {

std::string listed(const char* open, const std::vector<std::string>& names, const char* close) {
  std::string text;
  for (const auto& name : names) text += (text.empty() ? open : ", ") + name;
  return names.empty() ? text : text + close;
}

}  // namespace

std::string plain_name(const std::type_info& type) {
  std::string name;
  std::size_t word = 0;  // Where the identifier being copied starts.
  for (const char c : boost::core::demangle(type.name())) {
    if (c == ':') {
      name.resize(word);
    } else if (c != ' ') {
      name += c;
      if (std::isalnum(static_cast<unsigned char>(c)) == 0 && c != '_') word = name.size();
    }
  }
  return name;
}

std::string RowDescription::text() const {
  return from + " + " + event + listed(" [", guards, "]") + " -> " + to + listed(" / ", actions, "");
}

}  // namespace baton::core
