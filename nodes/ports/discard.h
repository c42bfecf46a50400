// Giving much memory back to the system takes milliseconds, which a loop cannot spare.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "nodes/base/limits.h"
#include "nodes/ports/loop.h"

namespace baton {

// Destroys `value`, which holds about `bytes`: off the loop, if that is large.
template <class T>
void discard(Loop& loop, T value, std::size_t bytes) {
  if (bytes > limits::kLargeBytes) loop.offload([held = std::make_shared<T>(std::move(value))] {}, [] {});
}

inline void discard(Loop& loop, std::shared_ptr<const std::string> bytes) {
  const std::size_t size = bytes ? bytes->size() : 0;
  discard(loop, std::move(bytes), size);
}

}  // namespace baton
