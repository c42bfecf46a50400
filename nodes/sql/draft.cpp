#include "nodes/sql/draft.h"

#include "nodes/base/limits.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

constexpr std::size_t kTokens = 1 << 20;
constexpr std::size_t kCopiedBytes = 16 * limits::kMiB;
constexpr Token kEnd{};

// The others are SQLite's parameters, which would be NULL, or bytes at which it would stop reading.
bool is_operator(const Token& symbol) {
  return symbol.text == "::" ||
         std::string_view("(),.+-*/%&|~<>=!").find(symbol.text.front()) != std::string_view::npos;
}

Error too_deep() {
  return {Code::kInvalidArguments,
          fmt::format("the expression is nested deeper than the limit of {}", limits::kExpressionDepth)};
}

// An expression with exactly the parameter's value.
std::string spelling_of(const pb::Value& parameter) {
  if (parameter.has_real())
    return fmt::format("baton_cast('{}',0,{})", parameter.real(), static_cast<int>(pb::FLOAT64));
  return fmt::format("(+CAST({} AS TEXT))", table::to_literal(table::Binary{parameter.text()}));
}

}  // namespace

Draft::Nesting::Nesting(Draft& draft) : draft_(draft) {
  // A level of parentheses takes several levels of recursion.
  if (++draft_.depth_ > 4 * limits::kExpressionDepth) draft_.refuse(too_deep());
}

Draft::Draft(Tokens& tokens) {
  std::vector<std::size_t> open;
  entries_.reserve(32);
  while (!at_statement_end(tokens)) {
    const Token& token = tokens.peek();
    if (token.kind == Token::kSymbol && (!is_operator(token) || (token.is(")") && open.empty())))
      tokens.expected("a name, a constant or an operator");
    if (token.is("(")) open.push_back(entries_.size());
    if (token.is(")")) {
      entries_[open.back()].after = entries_.size() + 1;
      open.pop_back();
    }
    if (open.size() > limits::kExpressionDepth) tokens.refuse(too_deep());
    if (entries_.size() == kTokens)
      tokens.refuse(Code::kInvalidArguments, "the query passes the limit of {} tokens", kTokens);
    entries_.push_back({tokens.next(), entries_.size() + 1});
  }
  if (!open.empty()) tokens.expected("')'");
  if (tokens.failed()) refuse(tokens.status().error());
}

const Token& Draft::operator[](std::size_t at) const {
  return at < entries_.size() && !failed() ? entries_[at].token : kEnd;
}

std::size_t Draft::after(std::size_t at) const { return at < entries_.size() ? entries_[at].after : at + 1; }

std::vector<Span> Draft::split(Span span) const {
  std::vector<Span> parts;
  while (!span.empty()) {
    const std::size_t comma = find(span, [&](std::size_t at) { return (*this)[at].is(","); });
    parts.push_back({span.begin, comma});
    span.begin = comma + 1;
  }
  return parts;
}

std::string_view Draft::source(Span span) const {
  span.end = std::min(span.end, entries_.size());
  if (span.empty() || failed()) return "";
  const std::string_view last = entries_[span.end - 1].token.text;
  return {entries_[span.begin].token.text.begin(), last.end()};
}

void Draft::catch_up(Span& rest, const Tokens& tokens) {
  if (tokens.failed()) refuse(tokens.status().error());
  if (failed() || tokens.at_end()) rest.begin = rest.end;
  while (!rest.empty() && entries_[rest.begin].token.text.data() < tokens.peek().text.data()) ++rest.begin;
}

void Draft::replace(Span span, std::string text) {
  for (std::size_t at = span.begin; at < span.end; ++at) {
    edits_[at].replacement = std::exchange(text, "");
    parameters_.erase(at);
  }
}

void Draft::rewrite(Span span, std::string text) {
  edits_.erase(edits_.lower_bound(span.begin), edits_.lower_bound(span.end));
  replace(span, std::move(text));
}

std::string Draft::copy(Span span) {
  if (failed()) return "";
  std::string text = text_of(span, true);
  // Copies can hold copies, so a short query could grow without end.
  copied_bytes_ += text.size() + (span.end - span.begin);
  if (copied_bytes_ > kCopiedBytes)
    refuse(Code::kInvalidArguments,
           "comparisons of text with what may be a number make this query pass the limit of {} MiB; CAST one "
           "side",
           kCopiedBytes / limits::kMiB);
  return text;
}

void Draft::wrap(Span span, std::string_view before, std::string_view after) {
  if (span.empty()) return;
  edits_[span.begin].before.insert(0, before);
  edits_[span.end - 1].after += after;
}

void Draft::bind(std::size_t at, pb::Value value) {
  edits_[at].replacement = "?";
  parameters_[at] = std::move(value);
}

std::string Draft::text() const { return text_of(all(), false); }

// Comments are left out, so SQLite cannot disagree about where one ends.
std::string Draft::text_of(Span span, bool spell_parameters) const {
  std::string text;
  auto edit = edits_.lower_bound(span.begin);
  const char* last_end = nullptr;
  for (std::size_t at = span.begin; at < std::min(span.end, entries_.size()); ++at) {
    const std::string_view written = entries_[at].token.text;
    if (edit != edits_.end() && edit->first == at) {
      const auto& [before, replacement, after] = (edit++)->second;
      text.append(" ").append(before);
      if (spell_parameters && parameters_.contains(at)) {
        text.append(spelling_of(parameters_.at(at)));
      } else {
        text.append(replacement ? *replacement : written);
      }
      text.append(after);
      last_end = nullptr;
    } else {
      text.append(written.data() == last_end ? "" : " ").append(written);
      last_end = written.data() + written.size();
    }
  }
  return text;
}

std::vector<pb::Value> Draft::parameters() const {
  std::vector<pb::Value> values;
  values.reserve(parameters_.size());
  for (const auto& [at, value] : parameters_) values.push_back(value);
  return values;
}

void Draft::expected(std::size_t at, std::string_view what) {
  const std::string_view near = (*this)[at].text;
  refuse(Code::kSyntax, "syntax error {}: expected {}",
         near.empty() ? "at the end" : "near " + table::excerpt(near, 40), what);
}

void Draft::refuse(Error error) {
  if (!failed()) error_ = std::move(error);
}

}  // namespace baton::sql
