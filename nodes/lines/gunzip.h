// Inflates a gzip stream of one member or several, a bounded piece at a time. For use by one thread.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "nodes/base/error.h"

struct z_stream_s;

namespace baton {

class Gunzip {
 public:
  Gunzip();
  ~Gunzip();

  // Takes bytes off the front of `in` and gives what they hold, valid until the next call. Empty means that
  // `in` is used up and nothing is held back.
  Result<std::string_view> inflate(std::string_view& in);
  // Fails if the stream stopped inside a member.
  Status finish() const;

 private:
  std::unique_ptr<z_stream_s> stream_;
  std::string piece_;
  bool in_member_ = false;
};

}  // namespace baton
