// Respells MySQL's text as Baton's, one statement at a time. Pure.
//
// The two disagree on backslashes, double quotes and comments, and a client escapes its values by MySQL's
// rules. So every string is decoded here and quoted again, every comment is removed, and whatever else
// Baton's tokenizer could take for the start of either is spaced apart or refused.
//
// A constant in hexadecimal or in bits is bytes or a number, by what it meets. It becomes 0x61 or x'61',
// which a session with hex_adapts reads so. What can only be bytes becomes X'61'.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/mysql/refusal.h"

namespace baton::mysql {

// Each is one token of Baton's SQL. Text that is not UTF-8 becomes bytes.
std::string text_constant(std::string_view text);
std::string bytes_constant(std::string_view bytes);

// Baton's SQL, with holes for the constants that are known only when it runs.
struct Statement {
  struct Hole {
    std::size_t at;       // In `sql`.
    std::string written;  // "?", "@@session.name" or "USER()".
    bool is_column = false;
  };
  // Gives the constant for a hole that is not a parameter.
  using Lookup = std::function<Outcome<std::string>(std::string_view written)>;

  // `constants` has one for each parameter.
  Outcome<std::string> fill(std::span<const std::string> constants, const Lookup& lookup) const;

  std::string sql;
  std::vector<Hole> holes;
  std::size_t parameters = 0;
  std::string database;  // The one in which it was prepared, if it was.
};

class Script {
 public:
  // `text` must outlive this.
  explicit Script(std::string_view text);

  // Whether only blanks, comments and semicolons are left.
  bool at_end() const { return rest_.empty(); }
  // With `ansi_quotes`, double quotes hold a name, and without it text. An error is final.
  Outcome<Statement> next(bool ansi_quotes);

 private:
  void skip_separators();

  std::string_view rest_;
};

// The other way, for a statement that Baton wrote.
std::string in_mysql_spelling(std::string_view sql);

}  // namespace baton::mysql
