#include "nodes/table/tokens.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "nodes/base/limits.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
bool is_word_byte(char byte) {
  return absl::ascii_isalnum(byte) || byte == '_' || static_cast<unsigned char>(byte) >= 0x80;
}

std::size_t word_size(std::string_view text) {
  return std::ranges::find_if_not(text, is_word_byte) - text.begin();
}

// Takes in any letters that touch the number, so that 1x is one malformed token, and not 1 AS x.
std::size_t number_size(std::string_view text) {
  std::size_t size = 1;
  for (; size < text.size(); ++size) {
    const char byte = text[size];
    const bool exponent_sign = (byte == '+' || byte == '-') && absl::ascii_tolower(text[size - 1]) == 'e';
    if (!is_word_byte(byte) && byte != '.' && !exponent_sign) break;
  }
  return size;
}

std::size_t symbol_size(std::string_view text) {
  for (const std::string_view symbol : {"->>", "->", "<=", ">=", "<>", "!=", "==", "||", "<<", ">>", "::"}) {
    if (text.front() == symbol.front() && text.starts_with(symbol)) return symbol.size();
  }
  return 1;
}

template <class Number>
std::optional<Number> parse_all(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return number;
}

}  // namespace

std::optional<Value> parse_number(std::string_view text) {
  if (const auto integer = parse_all<std::int64_t>(text)) return *integer;
  if (const auto integer = parse_all<std::uint64_t>(text)) return *integer;
  if (const auto real = parse_all<double>(text); real && std::isfinite(*real)) return *real;
  return std::nullopt;
}

bool Token::is(std::string_view spelling) const {
  return kind == kSymbol ? text == spelling : kind == kWord && same_ignoring_case(text, spelling);
}

bool Token::is_any(std::initializer_list<std::string_view> spellings) const {
  return std::ranges::any_of(spellings, [&](std::string_view spelling) { return is(spelling); });
}

std::string Token::content() const {
  if (kind != kQuotedName && kind != kText) return lower_case(text);
  if (text.front() == '[') return std::string(text.substr(1, text.size() - 2));
  std::string out;
  out.reserve(text.size() - 2);
  for (std::size_t i = 1; i + 1 < text.size(); i += text[i] == text.front() ? 2 : 1) out += text[i];
  return out;
}

Tokens::Nesting::Nesting(Tokens& tokens) : tokens_(tokens) {
  if (++tokens_.depth_ > limits::kExpressionDepth)
    tokens_.refuse(Code::kInvalidArguments, "the expression is nested deeper than the limit of {}",
                   limits::kExpressionDepth);
}

Tokens::Tokens(std::string_view source) : source_(source), rest_(source), taken_end_(source.data()) {
  if (rest_.starts_with(kByteOrderMark)) rest_.remove_prefix(kByteOrderMark.size());
  scan();
}

void Tokens::skip_blanks_and_comments() {
  while (!rest_.empty()) {
    std::size_t size = 1;
    if (rest_.starts_with("--")) {
      size = std::min(rest_.find_first_of("\r\n"), rest_.size());
    } else if (rest_.starts_with("/*")) {
      size = rest_.find("*/", 2);
      if (size == std::string_view::npos) {
        token_.text = rest_;
        return syntax_error("this comment is never closed");
      }
      size += 2;
    } else if (!absl::ascii_isspace(rest_.front())) {
      return;
    }
    rest_.remove_prefix(size);
  }
}

std::size_t Tokens::quoted_size(std::size_t opening) {
  const char mark = rest_[opening] == '[' ? ']' : rest_[opening];
  for (std::size_t at = rest_.find(mark, opening + 1); at < rest_.size(); at = rest_.find(mark, at + 2)) {
    if (mark == ']' || at + 1 == rest_.size() || rest_[at + 1] != mark) return at + 1;
  }
  token_.text = rest_;
  syntax_error("this quote is never closed");
  return 0;
}

void Tokens::scan() {
  skip_blanks_and_comments();
  Token::Kind kind = Token::kEnd;
  std::size_t size = 0;
  if (!rest_.empty()) {
    const char first = rest_[0];
    const char second = rest_.size() > 1 ? rest_[1] : ' ';
    if (first == '\'' || first == '"' || first == '`' || first == '[') {
      kind = first == '\'' ? Token::kText : Token::kQuotedName;
      size = quoted_size(0);
    } else if ((first == 'x' || first == 'X') && second == '\'') {
      kind = Token::kBytes;
      size = quoted_size(1);
    } else if (is_digit(first) || (first == '.' && is_digit(second))) {
      kind = Token::kNumber;
      size = number_size(rest_);
    } else {
      kind = is_word_byte(first) ? Token::kWord : Token::kSymbol;
      size = kind == Token::kWord ? word_size(rest_) : symbol_size(rest_);
    }
  }
  token_ = {failed() ? Token::kEnd : kind, rest_.substr(0, size)};
  rest_.remove_prefix(size);
}

Token Tokens::next() {
  const Token taken = token_;
  taken_end_ = taken.text.data() + taken.text.size();
  scan();
  return taken;
}

Token Tokens::peek_second() const {
  Tokens ahead = *this;
  ahead.next();
  return ahead.peek();
}

bool Tokens::take(std::string_view phrase) {
  const std::size_t space = phrase.find(' ');
  if (!at(phrase.substr(0, space))) return false;
  if (space == std::string_view::npos) {
    next();
    return true;
  }
  Tokens ahead = *this;
  ahead.next();
  if (!ahead.take(phrase.substr(space + 1))) return false;
  *this = std::move(ahead);
  return true;
}

void Tokens::expect(std::string_view phrase) {
  if (!take(phrase)) expected(is_word_byte(phrase.front()) ? std::string(phrase) : quote_text(phrase));
}

std::string Tokens::name(std::string_view what) {
  if (!token_.is_name()) expected(what);
  return next().content();
}

std::optional<pb::Value> Tokens::take_literal() {
  const bool has_sign = token_.is_any({"-", "+"}) && peek_second().kind == Token::kNumber;
  const bool negative = has_sign && next().is("-");
  pb::Value value;
  if (token_.kind == Token::kNumber) {
    const auto number = negative ? parse_number(fmt::format("-{}", token_.text)) : parse_number(token_.text);
    if (!number) syntax_error("this number is malformed, or beyond the range of DOUBLE");
    value = to_proto(number.value_or(Null{}));
  } else if (token_.kind == Token::kText) {
    value.set_text(token_.content());
  } else if (token_.kind == Token::kBytes) {
    const std::string_view hex = token_.text.substr(2, token_.text.size() - 3);
    if (hex.size() % 2 != 0 || !std::ranges::all_of(hex, absl::ascii_isxdigit))
      syntax_error("bytes are written as pairs of hexadecimal digits");
    value.set_binary(absl::HexStringToBytes({hex.data(), hex.size()}));
  } else if (token_.is_any({"TRUE", "FALSE"})) {
    value.set_boolean(at("TRUE"));
  } else if (!at("NULL")) {
    return std::nullopt;
  }
  next();
  return value;
}

std::string_view Tokens::since(const Token& first) const {
  return {first.text.begin(), std::max(first.text.begin(), taken_end_)};
}

void Tokens::expected(std::string_view what) { syntax_error(fmt::format("expected {}", what)); }

void Tokens::syntax_error(std::string_view problem) {
  if (failed()) return;
  const auto line = 1 + std::count(source_.begin(), token_.text.begin(), '\n');
  const std::string place = token_.text.empty() ? "at the end" : "near " + excerpt(token_.text, 40);
  if (line == 1) return refuse(Code::kSyntax, "syntax error {}: {}", place, problem);
  refuse(Code::kSyntax, "syntax error on line {} of the SQL text, {}: {}", line, place, problem);
}

void Tokens::refuse(Error error) {
  if (!failed()) error_ = std::move(error);
  rest_ = source_.substr(source_.size());
  token_ = {Token::kEnd, rest_};
}

Status Tokens::status() const { return error_ ? Status(fail(*error_)) : Status(); }

}  // namespace baton::table
