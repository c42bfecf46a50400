// SQL text, read one token at a time, for partition rules and for statements. One thread.
//
// The first error is kept and ends the input, so a parser runs to its end and checks status() once. A copy
// is a bookmark.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/value.h"

namespace baton::table {

struct Token {
  enum Kind { kEnd, kWord, kQuotedName, kText, kBytes, kNumber, kSymbol };

  Kind kind = kEnd;
  std::string_view text;  // As written, with any quotes.

  bool is_name() const { return kind == kWord || kind == kQuotedName; }
  // Whether it is this keyword, in any letter case, or this symbol.
  bool is(std::string_view spelling) const;
  bool is_any(std::initializer_list<std::string_view> spellings) const;
  // A word in lower case, or what stands between the quotes.
  std::string content() const;
};

class Tokens {
 public:
  // Holds one level of a recursive parser, and fails past the limit on depth.
  class Nesting {
   public:
    explicit Nesting(Tokens& tokens);
    ~Nesting() { --tokens_.depth_; }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

   private:
    Tokens& tokens_;
  };

  // `source` must outlive this and its tokens.
  explicit Tokens(std::string_view source);

  const Token& peek() const { return token_; }
  Token peek_second() const;
  Token next();
  bool at(std::string_view spelling) const { return token_.is(spelling); }
  bool at_end() const { return token_.kind == Token::kEnd; }

  // Takes the keywords or symbols of `phrase`, which spaces separate: all of them or none.
  bool take(std::string_view phrase);
  void expect(std::string_view phrase);
  // Token::content() of a name. `what` is for the error: "a column name".
  std::string name(std::string_view what);
  // NULL, TRUE, FALSE, a number with its sign, 'text' or X'00ff'. Takes nothing if none comes next.
  std::optional<pb::Value> take_literal();

  // The source from `first` to the last token that was taken.
  std::string_view since(const Token& first) const;

  // A syntax error at the next token.
  void expected(std::string_view what);
  void refuse(Error error);
  template <class... Args>
  void refuse(Code code, fmt::format_string<Args...> format, Args&&... args) {
    refuse(fail(code, format, std::forward<Args>(args)...).value());
  }
  bool failed() const { return error_.has_value(); }
  Status status() const;

 private:
  void scan();
  void skip_blanks_and_comments();
  std::size_t quoted_size(std::size_t opening);
  void syntax_error(std::string_view problem);

  std::string_view source_;
  std::string_view rest_;  // What follows `token_`.
  Token token_;
  const char* taken_end_;
  std::size_t depth_ = 0;
  std::optional<Error> error_;
};

// Decimal text with an optional minus, as an integer if it is written as one and fits 64 bits, or a real.
std::optional<Value> parse_number(std::string_view text);

}  // namespace baton::table
