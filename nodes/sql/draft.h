// A query's tokens, and the edits that translate it. One thread.
//
// Like Tokens, it keeps its first error, and from then on every position reads as the end.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/sql/syntax.h"

namespace baton::sql {

// Positions of tokens.
struct Span {
  std::size_t begin = 0;
  std::size_t end = 0;

  bool empty() const { return begin >= end; }
};

class Draft {
 public:
  // Holds one level of recursion, and fails past the limit on depth.
  class Nesting {
   public:
    explicit Nesting(Draft& draft);
    ~Nesting() { --draft_.depth_; }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

   private:
    Draft& draft_;
  };

  // Takes a statement off `tokens`, and checks that its parentheses match.
  explicit Draft(Tokens& tokens);

  Span all() const { return {0, entries_.size()}; }
  const Token& operator[](std::size_t at) const;
  // The next position, which for a parenthesis is past its partner.
  std::size_t after(std::size_t at) const;
  // What the parenthesis at `at` encloses.
  Span inside(std::size_t at) const { return {at + 1, after(at) - 1}; }
  // The first position outside parentheses for which `wanted(position)` holds, or the span's end.
  template <class Wanted>
  std::size_t find(Span span, Wanted wanted) const {
    while (!span.empty() && !wanted(span.begin)) span.begin = after(span.begin);
    return std::min(span.begin, span.end);
  }
  // Cuts at the commas outside parentheses.
  std::vector<Span> split(Span span) const;
  std::string_view source(Span span) const;

  // Runs one of syntax.h's readers at the start of `rest`, and moves that past what it took.
  template <class Take>
  auto read(Span& rest, Take take) {
    Tokens tokens(source(rest));
    auto taken = take(tokens);
    catch_up(rest, tokens);
    return taken;
  }

  void replace(Span span, std::string text);
  // The same, and drops the wraps within it too.
  void rewrite(Span span, std::string text);
  // The span as edited so far, to be written a second time.
  std::string copy(Span span);
  // Wraps go from the inside out.
  void wrap(Span span, std::string_view before, std::string_view after);
  // Makes the token a parameter.
  void bind(std::size_t at, pb::Value value);
  std::string text() const;
  std::vector<pb::Value> parameters() const;

  void expected(std::size_t at, std::string_view what);
  void refuse(Error error);
  template <class... Args>
  void refuse(Code code, fmt::format_string<Args...> format, Args&&... args) {
    refuse(fail(code, format, std::forward<Args>(args)...).value());
  }
  bool failed() const { return error_.has_value(); }
  Status status() const { return error_ ? Status(fail(*error_)) : Status(); }

 private:
  struct Entry {
    Token token;
    std::size_t after;
  };
  struct Edit {
    std::string before;
    std::optional<std::string> replacement;
    std::string after;
  };

  void catch_up(Span& rest, const Tokens& tokens);
  std::string text_of(Span span, bool spell_parameters) const;

  std::vector<Entry> entries_;
  std::map<std::size_t, Edit> edits_;
  std::map<std::size_t, pb::Value> parameters_;
  std::size_t depth_ = 0;
  std::size_t copied_bytes_ = 0;
  std::optional<Error> error_;
};

}  // namespace baton::sql
