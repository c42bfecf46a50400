// Cuts SQL into statements as it arrives, so that a script of any size runs and an error has a line. One
// thread.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"

namespace baton::commands {

class Splitter {
 public:
  // Gets valid UTF-8, without comments or the semicolon, and the line on which it starts.
  using OnStatement = std::function<Status(std::string statement, std::uint64_t line)>;

  explicit Splitter(OnStatement on_statement) : on_statement_(std::move(on_statement)) {}

  // Both stop at the first error, their own or the callback's.
  Status feed(std::string_view text);
  Status finish();

  bool is_between_statements() const { return statement_.empty() && state_ == State::kCode; }

 private:
  enum class State { kCode, kQuoted, kLineComment, kBlockComment };

  Status take(char byte);
  Status take_code(char byte);
  void append(char byte);
  Status emit();

  OnStatement on_statement_;
  State state_ = State::kCode;
  std::string statement_;
  char previous_ = '\0';  // Zero if the last byte cannot be the first of a pair, such as "--".
  char closing_quote_ = '\0';
  std::uint64_t line_ = 1;
  std::uint64_t statement_line_ = 1;
  std::uint64_t opening_line_ = 1;  // Of the current quote or comment.
};

}  // namespace baton::commands
