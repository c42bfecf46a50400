#include "nodes/mysql/dialect.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "nodes/table/text.h"
#include "nodes/table/tokens.h"

namespace baton::mysql {
namespace {

using table::same_ignoring_case;
using table::Token;

constexpr std::size_t kHoles = 65'535;          // The protocol counts parameters in two bytes.
constexpr std::string_view kVersion = "80402";  // As in server_version().
constexpr std::size_t kNone = std::string_view::npos;

bool is_word_byte(char byte) {
  return absl::ascii_isalnum(byte) || byte == '_' || static_cast<unsigned char>(byte) >= 0x80;
}

template <class Wanted>
std::string_view prefix_of(std::string_view text, Wanted wanted) {
  return {text.begin(), std::ranges::find_if_not(text, wanted)};
}

bool is_bit(unsigned char byte) { return byte == '0' || byte == '1'; }

// Whether it starts with x', b', 0x61 or 0b01.
bool starts_digits(std::string_view text) {
  const std::string_view word = prefix_of(text, is_word_byte);
  if (same_ignoring_case(word, "x") || same_ignoring_case(word, "b")) return text.substr(1).starts_with('\'');
  if (word.size() < 3) return false;
  if (same_ignoring_case(word.substr(0, 2), "0x"))
    return std::ranges::all_of(word.substr(2), absl::ascii_isxdigit);
  return word.starts_with("0b") && std::ranges::all_of(word.substr(2), is_bit);
}

// Of whole bytes, with zeros in front.
std::string hex_of_bits(std::string_view bits) {
  std::string hex;
  unsigned byte = 0;
  for (std::size_t left = bits.size(); const char bit : bits) {
    byte = byte * 2 + (bit == '1' ? 1 : 0);
    if (--left % 8 == 0) hex += fmt::format("{:02x}", std::exchange(byte, 0));
  }
  return hex;
}

// The size of "/*!" and its version, if this opens a comment whose content is to be run.
std::size_t live_comment_size(std::string_view text) {
  if (!text.starts_with("/*!")) return 0;
  const std::string_view digits = prefix_of(text.substr(3), absl::ascii_isdigit);
  if (digits.size() < kVersion.size()) return 3;
  return digits.size() == kVersion.size() && digits <= kVersion ? 3 + digits.size() : 0;
}

// The size of the blanks and comments at the start. It stops at a comment that is never closed.
std::size_t blank_size(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    const std::string_view rest = text.substr(at);
    // With no blank after them, two dashes are two minus signs, as when a client puts -1 after "10-".
    const bool dashes =
        rest.starts_with("--") && (rest.size() == 2 || static_cast<unsigned char>(rest[2]) <= ' ');
    if (absl::ascii_isspace(rest.front())) {
      ++at;
    } else if (dashes || rest.front() == '#') {
      at += std::min(rest.find('\n'), rest.size());
    } else {
      const std::size_t end =
          rest.starts_with("/*") && live_comment_size(rest) == 0 ? rest.find("*/", 2) : kNone;
      if (end == kNone) break;
      at += end + 2;
    }
  }
  return at;
}

void append_escaped(char code, std::string& out) {
  constexpr std::string_view kCodes = "0bnrtZ";
  constexpr std::string_view kBytes("\0\b\n\r\t\x1a", kCodes.size());
  if (code == '%' || code == '_') out += '\\';  // These stay escaped, for LIKE.
  const std::size_t known = kCodes.find(code);
  out += known == kNone ? code : kBytes[known];
}

class Respelling {
 public:
  Respelling(std::string_view& rest, bool ansi_quotes) : rest_(rest), ansi_quotes_(ansi_quotes) {}

  Outcome<Statement> run() {
    for (copy_blanks(); !rest_.empty() && rest_.front() != ';'; copy_blanks()) {
      BATON_TRY(take_token());
      if (out_.holes.size() > kHoles)
        return refuse(kTooManyPlaceholders, "the statement passes the limit of {} parameters", kHoles);
    }
    if (in_live_comment_) return syntax_error("a /*! comment is never closed");
    end_item();
    return std::move(out_);
  }

 private:
  std::string_view take(std::size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  std::string_view after_blanks() const { return rest_.substr(blank_size(rest_)); }
  bool starts_string(std::string_view text) const {
    return text.starts_with('\'') || (text.starts_with('"') && !ansi_quotes_);
  }
  tl::unexpected<Refusal> syntax_error(std::string_view problem) const {
    return refuse(kParseError, "syntax error {}{}: {}", rest_.empty() ? "at the end" : "near ",
                  table::excerpt(rest_, 40), problem);
  }

  // Keeps the lines, by which errors name a place.
  void copy_blanks() {
    const std::string_view blanks = take(blank_size(rest_));
    const auto lines = static_cast<std::size_t>(std::ranges::count(blanks, '\n'));
    if (!blanks.empty()) out_.sql.append(std::max<std::size_t>(lines, 1), lines > 0 ? '\n' : ' ');
  }

  Outcome<> take_token() {
    const char first = rest_.front();
    if (starts_string(rest_)) return take_string(text_constant);
    if (first == '`' || first == '"') return take_quoted_name();
    if (is_word_byte(first)) return take_word();
    if (first == '@') return take_variable();
    if (first == '[') return syntax_error("quote a name with backticks");
    if (rest_.starts_with("/*") || (in_live_comment_ && rest_.starts_with("*/"))) return take_comment_mark();
    if (first == '?') {
      ++out_.parameters;
      add_hole(take(1));
    } else if (rest_.starts_with("<=>")) {
      take(3);
      // IS TRUE would test the other side, and not compare it.
      const bool before_truth =
          Token{Token::kWord, prefix_of(after_blanks(), is_word_byte)}.is_any({"TRUE", "FALSE"});
      add({Token::kWord, before_truth ? " IS +" : " IS "});
    } else {
      if (first == '-' && out_.sql.ends_with('-')) out_.sql += ' ';
      add({Token::kSymbol, take(1)});
    }
    return {};
  }

  Outcome<> take_comment_mark() {
    const std::size_t size = rest_.starts_with("*/") ? 2 : live_comment_size(rest_);
    if (size == 0) return syntax_error("this comment is never closed");
    in_live_comment_ = take(size) != "*/";
    out_.sql += ' ';
    return {};
  }

  Outcome<> take_string(std::string (*constant)(std::string_view)) {
    std::string content;
    BATON_TRY(take_content(content));
    // Strings with only blanks between them are one.
    while (starts_string(after_blanks())) {
      copy_blanks();
      BATON_TRY(take_content(content));
    }
    add_constant(constant(content));
    return {};
  }

  Outcome<> take_content(std::string& content) {
    const char mark = rest_.front();
    for (std::size_t at = 1; at < rest_.size(); ++at) {
      const bool has_next = at + 1 < rest_.size();
      if (rest_[at] == '\\' && has_next) {
        append_escaped(rest_[++at], content);
      } else if (rest_[at] != mark) {
        content += rest_[at];
      } else if (has_next && rest_[at + 1] == mark) {
        content += rest_[++at];
      } else {
        take(at + 1);
        return {};
      }
    }
    return syntax_error("this quote is never closed");
  }

  // A doubled mark reads as two names that touch, and is copied as it stands.
  Outcome<> take_quoted_name() {
    const std::size_t end = rest_.find(rest_.front(), 1);
    if (end == kNone) return syntax_error("this quote is never closed");
    add({Token::kQuotedName, take(end + 1)});
    return {};
  }

  // `introduced` makes the constant for what followed _binary or the like.
  Outcome<> take_digits(std::string (*introduced)(std::string_view) = nullptr) {
    const bool quoted = rest_[1] == '\'';
    const bool of_bits = absl::ascii_tolower(rest_[quoted ? 0 : 1]) == 'b';
    const std::string_view digits = prefix_of(rest_.substr(2), of_bits ? is_bit : absl::ascii_isxdigit);
    if (quoted &&
        (!rest_.substr(2 + digits.size()).starts_with('\'') || (!of_bits && digits.size() % 2 != 0)))
      return syntax_error(of_bits ? "bits are written as 0 and 1"
                                  : "bytes are written as pairs of hexadecimal digits");
    take(digits.size() + (quoted ? 3 : 2));
    const std::string hex = of_bits ? hex_of_bits(digits) : std::string(digits);
    if (introduced != nullptr) {
      add_constant(introduced(absl::HexStringToBytes(std::string(hex.size() % 2, '0') + hex)));
    } else if (hex.empty() || (quoted && !of_bits)) {
      add_constant(fmt::format("x'{}'", hex));
    } else {
      add_constant("0x" + hex);
      // Baton's tokenizer would take the end of 0x1e+1 for an exponent.
      if (!rest_.empty() && (rest_.front() == '+' || rest_.front() == '-')) out_.sql += ' ';
    }
    return {};
  }

  Outcome<> take_word() {
    if (starts_digits(rest_)) return take_digits();
    const Token word{Token::kWord, take(prefix_of(rest_, is_word_byte).size())};
    if (word.is("n") && rest_.starts_with('\'')) return take_string(text_constant);
    if (word.is_any({"_binary", "_utf8", "_utf8mb3", "_utf8mb4"}) &&
        (starts_string(after_blanks()) || starts_digits(after_blanks()))) {
      rest_ = after_blanks();
      const auto constant = word.is("_binary") ? bytes_constant : text_constant;
      return starts_string(rest_) ? take_string(constant) : take_digits(constant);
    }
    const bool is_of_session = word.is_any(
        {"connection_id", "current_user", "schema", "session_user", "system_user", "user", "version"});
    if (is_of_session && (rest_.starts_with("()") || word.is("current_user"))) {
      add_hole({word.text.data(), word.text.size() + (rest_.starts_with("()") ? take(2).size() : 0)});
    } else if (word.is("FROM") && same_ignoring_case(prefix_of(after_blanks(), is_word_byte), "DUAL") &&
               in_select_list_) {
      rest_ = after_blanks().substr(4);
      end_item();
      in_select_list_ = false;
    } else {
      add(word);
    }
    return {};
  }

  Outcome<> take_variable() {
    if (!rest_.starts_with("@@"))
      return refuse(kNotSupported, "user variables are not supported; bind a parameter, or use WITH");
    const std::string_view name =
        prefix_of(rest_.substr(2), [](char byte) { return is_word_byte(byte) || byte == '.'; });
    const std::string_view written = take(2 + name.size());
    if (!is_set_ || !at_item_start_) {
      add_hole(written);
      return {};
    }
    // What a SET assigns to: @@session.name becomes SESSION name.
    std::string target = fmt::format(" {}", name);
    std::ranges::replace(target, '.', ' ');
    add({Token::kWord, target});
    return {};
  }

  void add_constant(std::string_view constant) {
    if (!out_.sql.empty() && (is_word_byte(out_.sql.back()) || out_.sql.back() == '\'')) out_.sql += ' ';
    add({Token::kText, constant});
  }

  void add_hole(std::string_view written) {
    const bool starts_column = in_select_list_ && at_item_start_;
    add({Token::kText, ""});
    out_.holes.push_back({out_.sql.size(), std::string(written)});
    item_is_hole_ = starts_column;
  }

  // Follows the outermost list of a SELECT or a SET, so as to know a hole that is a whole item.
  void add(const Token& token) {
    const bool is_first = !std::exchange(has_begun_, true);
    if (is_first) {
      is_set_ = token.is("SET");
      in_select_list_ = token.is("SELECT");
    }
    if (token.is("(")) ++depth_;
    if (token.is(")")) --depth_;
    const bool is_comma = depth_ == 0 && token.is(",");
    const bool ends_list =
        in_select_list_ && depth_ == 0 &&
        token.is_any({"FROM", "WHERE", "GROUP", "ORDER", "LIMIT", "UNION", "INTERSECT", "EXCEPT"});
    if (is_comma || ends_list) end_item();
    in_select_list_ = in_select_list_ && !ends_list;
    at_item_start_ = is_first || is_comma;
    item_is_hole_ = false;
    out_.sql += token.text;
  }

  void end_item() {
    if (item_is_hole_) out_.holes.back().is_column = true;
  }

  std::string_view& rest_;
  const bool ansi_quotes_;
  Statement out_;
  bool in_live_comment_ = false;
  bool has_begun_ = false;
  bool is_set_ = false;
  bool in_select_list_ = false;
  bool at_item_start_ = false;
  bool item_is_hole_ = false;
  std::ptrdiff_t depth_ = 0;
};

}  // namespace

std::string text_constant(std::string_view text) {
  return table::is_utf8(text) ? table::quote_text(text) : bytes_constant(text);
}

std::string bytes_constant(std::string_view bytes) { return table::to_literal(table::Binary{bytes}); }

Outcome<std::string> Statement::fill(std::span<const std::string> constants, const Lookup& lookup) const {
  BATON_CHECK(constants.size() == parameters);
  std::string out;
  std::size_t copied = 0;
  auto parameter = constants.begin();
  for (const Hole& hole : holes) {
    const Outcome<std::string> constant = hole.written == "?" ? *parameter++ : lookup(hole.written);
    BATON_TRY(constant);
    out.append(sql, copied, hole.at - copied).append(" ").append(*constant).append(" ");
    if (hole.is_column) out.append("AS ").append(table::quote_name(hole.written));
    copied = hole.at;
  }
  out.append(sql, copied);
  return out;
}

Script::Script(std::string_view text) : rest_(text) {
  if (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
  skip_separators();
}

void Script::skip_separators() {
  for (rest_.remove_prefix(blank_size(rest_)); rest_.starts_with(';'); rest_.remove_prefix(blank_size(rest_)))
    rest_.remove_prefix(1);
}

Outcome<Statement> Script::next(bool ansi_quotes) {
  Outcome<Statement> statement = Respelling(rest_, ansi_quotes).run();
  if (!statement) rest_ = {};
  skip_separators();
  return statement;
}

std::string in_mysql_spelling(std::string_view sql) {
  std::string out;
  std::size_t copied = 0;
  for (table::Tokens tokens(sql); !tokens.at_end();) {
    const Token token = tokens.next();
    if (token.kind != Token::kQuotedName && token.kind != Token::kText) continue;
    const auto at = static_cast<std::size_t>(token.text.begin() - sql.begin());
    out += sql.substr(copied, at - copied);
    copied = at + token.text.size();
    out += token.kind == Token::kText
               ? absl::StrReplaceAll(std::string(token.text), {{"\\", "\\\\"}})
               : fmt::format("`{}`", absl::StrReplaceAll(token.content(), {{"`", "``"}}));
  }
  out += sql.substr(copied);
  return out;
}

}  // namespace baton::mysql
