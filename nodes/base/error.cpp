#include "nodes/base/error.h"

#include <cstdio>
#include <cstdlib>

namespace baton {

void check_failed(const char* condition, const char* file, int line) {
  fmt::print(stderr, "baton: internal check failed at {}:{}: {}\n", file, line, condition);
  std::abort();
}

}  // namespace baton
